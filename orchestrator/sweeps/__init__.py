"""Starting a sweep, and seeing it through."""
