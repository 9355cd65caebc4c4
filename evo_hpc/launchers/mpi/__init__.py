"""Workers as MPI ranks, and ending the job with a clear word when one is lost."""
