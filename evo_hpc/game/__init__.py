"""The repeated game: strategies, their classes, the pair chain and fixation."""
