"""From features to a class, and from a class to a variant of the search."""
