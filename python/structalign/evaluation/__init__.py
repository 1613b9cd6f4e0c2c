"""Scoring a correspondence that something else decided: another program's alignment, or a prediction's residues
against those of its native structure.

Nothing here seeks a better alignment. Residues are paired by sequence, number or position, and chains by their
sequences; only among copies of one chain is the mapping with the best DockQ chosen.
"""
