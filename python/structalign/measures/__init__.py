"""What follows from structures and alignments, whichever method made them.

Scores such as TM-score, RMSD and lDDT judge an alignment. The verdict judges two chains: they are superposed for the
highest TM-score, a small network scores that alignment, and the score is set against those of unrelated folds.
A family's outliers are the members that no such verdict links to the majority.
"""
