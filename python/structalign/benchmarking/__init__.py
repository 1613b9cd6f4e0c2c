"""Our methods beside other programs, on the user's own cases."""
