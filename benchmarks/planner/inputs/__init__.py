"""The problems: readers of the public data, and the made-up instances. Nothing here imports gss_torch."""
