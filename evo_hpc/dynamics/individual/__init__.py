"""The engine of `individual`, in which a group can hold many strategies."""
