"""Booking contacts without ever breaking a rule. The flyable encoding and the planner both build on it."""
