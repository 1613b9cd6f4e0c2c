"""From bytes to atom records."""
