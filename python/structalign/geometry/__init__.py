"""Points and numbers; no molecules."""
