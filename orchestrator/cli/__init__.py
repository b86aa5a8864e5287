"""The commands. They import heavy libraries only when run, so that the rest start quickly."""
