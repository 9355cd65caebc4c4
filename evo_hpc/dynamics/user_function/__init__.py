"""A user's function of mutants: how it is compiled and called, and how its mistakes are told."""
