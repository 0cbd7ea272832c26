"""Evolutionary search: one loop, seven algorithms, and the two engines that do their ranking."""
