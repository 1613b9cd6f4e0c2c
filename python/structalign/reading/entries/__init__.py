"""An entry's models: those of a file, of an assembly built from its operators, or the frames of a trajectory.

An entry can be read again, so a structure needs to keep only its C-alphas.
"""
