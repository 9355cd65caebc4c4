"""All that needs no simulation: strategies, automata, matches, equilibria and the census."""
