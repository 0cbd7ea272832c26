"""What the scripts share: their options, their calls to gss_torch, and their tables."""
