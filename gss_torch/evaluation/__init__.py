"""Scoring populations: the tensor definition, and the fused CPU kernel that gives the same numbers."""
