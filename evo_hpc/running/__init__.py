"""A sweep from its start to its end, for `evo-hpc run` and `evo_hpc.run`."""
