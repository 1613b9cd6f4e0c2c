"""Running a large job, without knowing what it computes.

The pairs of two sets of chains are cut into rectangular tiles. Each is computed on a thread or on another machine, and
added to a checkpoint as it finishes, so a job that is killed loses only the tiles that were under way.
"""
