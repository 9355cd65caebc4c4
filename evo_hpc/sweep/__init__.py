"""Carrying a sweep out: on this machine, over MPI, or through SLURM."""
