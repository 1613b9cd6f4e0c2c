"""`search_complexes`: hits of single chains propose entries, and the best of those are aligned whole."""
