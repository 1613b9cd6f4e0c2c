"""Results as HTML: the report, and the views for notebooks."""
