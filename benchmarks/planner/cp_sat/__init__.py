"""Our models of the same problems for OR-Tools CP-SAT. Another model might serve it better."""
