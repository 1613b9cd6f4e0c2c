"""All that makes a weights file. Run each as `python -m training.NAME`, after `make training-build`."""

import sys
from pathlib import Path

# The benchmark data is found and loaded as the benchmarks do it.
sys.path.append(str(Path(__file__).resolve().parents[1] / "benches"))
