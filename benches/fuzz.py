"""Coverage-guided fuzzing of each parser that is ours. Only a StructAlignError may come out.

Needs `pip install --group fuzz`. What it finds is saved under build/fuzz/, with the corpus.
"""

import argparse
import contextlib
import io
import os
import sys
import warnings
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))
with atheris.instrument_imports(include=["structalign"]):
    from samples import READERS, samples

    import structalign as sa


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parser", choices=list(READERS))
    parser.add_argument("--seconds", type=int, default=600)
    arguments = parser.parse_args()
    folder = ROOT / "build" / "fuzz" / arguments.parser
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    for number, sample in enumerate(samples()[arguments.parser]):
        Path("corpus", f"sample-{number}").write_bytes(sample)
    # No input may reach a database.
    for database in ("PDB", "AFDB"):
        os.environ[f"STRUCTALIGN_{database}_URL"] = "none:"
    warnings.simplefilter("ignore")
    sys.stdin = io.StringIO()

    def run(data: bytes) -> None:
        with contextlib.suppress(sa.StructAlignError):
            READERS[arguments.parser](data, folder)

    flags = [f"-max_total_time={arguments.seconds}", "-max_len=12000", "-timeout=20", "-print_final_stats=1"]
    flags += [
        "-rss_limit_mb=8000",
        "-malloc_limit_mb=2000",
    ]  # the instrumentation itself grows with every run
    atheris.Setup([sys.argv[0], "corpus", *flags], run)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
