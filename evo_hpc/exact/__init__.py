"""All that needs no simulation: strategies, automata, matches, contests and the census."""
