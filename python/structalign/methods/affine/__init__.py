"""The affine model (Wu, Schmidler, Hastie and Brutlag 1998)."""
