"""The search's settings as data: the public tunables, named sets of them, and the choice of one."""
