"""Our methods and other programs on the same cases.

Each aligner's alignment is scored as `evaluate` would score it. Differences between aligners get an interval from
resampling the cases.
"""
