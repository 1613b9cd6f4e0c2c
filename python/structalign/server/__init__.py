"""The web server, with the `server` extra."""
