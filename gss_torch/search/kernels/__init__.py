"""The compiled primitives of selection. Each works on one run, and `over_runs` shares the runs among threads."""
