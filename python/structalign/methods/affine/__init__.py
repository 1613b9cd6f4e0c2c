"""The affine method.

Residues are first matched by the curvature of the backbone, which needs no superposition. Those that every member
shares are landmarks. One model is fitted to them all, which each member may stretch and shear as well as turn, and
the members are matched to that model until the landmarks settle.
"""
