"""Judges that work from a benchmark's own files, and share no code with gss_torch."""
