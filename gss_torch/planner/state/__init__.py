"""A schedule under construction, to which contacts are added and from which they are removed."""
