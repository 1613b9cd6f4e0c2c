"""The default method: the alignment that a curator would most likely make.

From a few good superpositions, every pair of residues is scored by its distance, surroundings and sequence, with
weights fitted to curated alignments. Summing over all alignments gives each pair a probability, and the result is the
alignment with the most pairs expected to be right. A family is merged from those probabilities along a tree.
"""
