"""From what the user named to chains. Start at `pipeline`."""
