"""Many pairs at once: matrices, libraries and searches."""
