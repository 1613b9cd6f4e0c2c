"""The default method: the most probable alignment under a model fitted to curated ones."""
