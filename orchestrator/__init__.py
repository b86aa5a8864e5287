"""The `orchestrate` command: sweeps, the local cluster, results and experiments."""
