"""A move destroys a small part of a schedule and repairs it. Each kind of requirement has its own mix of operators."""
