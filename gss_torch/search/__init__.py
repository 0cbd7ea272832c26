"""Evolutionary search: one loop over many runs, seven algorithms, and the three engines that select for them."""
