"""The processes that do the work: workers, and the broker of a single machine."""
