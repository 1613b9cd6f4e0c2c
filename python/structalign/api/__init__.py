"""The public functions, and the results that they give.

Each function reads its inputs, calls a layer below, and wraps the plain record that comes back. A result computes a
score only when it is asked for.
"""
