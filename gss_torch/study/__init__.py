"""Many searches from one file, on local processes or on Ray, and the paper's analysis of them."""
