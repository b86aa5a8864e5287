"""What the kernels work on: the problem, the plan, and the edits that can be undone."""
