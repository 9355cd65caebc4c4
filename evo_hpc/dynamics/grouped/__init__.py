"""The engine of `grouped`, in which each group plays one strategy."""
