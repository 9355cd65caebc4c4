"""Workers, and the ways to start and reach them: local processes and MPI ranks."""
