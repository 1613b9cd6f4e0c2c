"""The report: one HTML file with the scores, the superposition and the alignment, which opens without a network."""
