"""Points and numbers, without molecules.

Two sets of points are superposed by Kabsch's method: the best rotation comes from the singular vectors of their
covariance. A family is fitted to its own mean again and again, with less weight on what lies far from it.
"""
