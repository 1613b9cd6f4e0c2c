"""From biotite's AtomArrays to a plot, and on to biotite's own alignment tools.

Each "# %%" starts a cell, so editors and Jupytext open this file as a notebook.
"""

# %% Read the structures with biotite
import gzip
from pathlib import Path

import biotite.sequence.align as biotite_align
import biotite.sequence.graphics as graphics
import matplotlib.pyplot as plt
from biotite.structure.io.pdb import PDBFile

import structalign as sa

arrays = []
for path in sorted(Path("examples/cytochromes").glob("*.pdb.gz")):
    with gzip.open(path, "rt") as file:
        arrays.append(PDBFile.read(file).get_structure(model=1))

# %% Align them. In a notebook, `family` on a cell's last line shows its scores and rows.
family = sa.align_multiple(arrays)
print(family)

# %% Hand the result back to biotite
superposed = family.superposed()
alignment = family.to_biotite()
print(f"Identical in all: {biotite_align.get_sequence_identity(alignment):.0%}")

# %% Plot it, with our tools and with biotite's
figure, (above, below) = plt.subplots(2, figsize=(9, 7), layout="constrained")
sa.plot.along_alignment(family, above)
graphics.plot_alignment_similarity_based(below, alignment, symbols_per_line=60)
Path("results").mkdir(exist_ok=True)
figure.savefig("results/cytochromes.png")
