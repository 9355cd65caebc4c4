"""Workers as MPI ranks, and ending the job with a clear message when one is lost."""
