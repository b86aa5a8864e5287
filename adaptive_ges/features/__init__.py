"""Numbers that describe an instance: the paper's thirteen, and our scale-free ones."""
