"""A better solution out of several."""
