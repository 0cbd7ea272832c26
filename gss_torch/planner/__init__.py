"""The planner: the best flyable schedule in the time given, with bounds and reasons."""
