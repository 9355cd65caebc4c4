"""Results on disk: one HDF5 file, and a folder of journals beside it while work is under way."""
