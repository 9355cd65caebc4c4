"""The engine of `network`, in which players sit on the nodes of a graph."""
