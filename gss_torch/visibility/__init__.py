"""Windows from what operators have: orbits and sites, or the access reports of other tools."""
