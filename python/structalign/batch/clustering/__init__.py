"""`cluster`: neighbours by the search's stages, then representatives; and a clustering as an object, files and a page."""
