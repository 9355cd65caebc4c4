"""The engine of `well_mixed` and `rare_mutation`, in which all play one strategy."""
