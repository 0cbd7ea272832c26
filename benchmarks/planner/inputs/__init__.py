"""The problems: readers of the public data, and the made-up network. Nothing here imports gss_torch."""
