"""From what the user named to sources."""
