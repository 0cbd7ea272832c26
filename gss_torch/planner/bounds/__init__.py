"""Bounds that no flyable schedule can pass. Start at `totals`. The others concern new contacts only."""
