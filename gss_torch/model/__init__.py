"""The problem in plain data: instances, schedules, rules and their definitions. Needs numpy alone."""
