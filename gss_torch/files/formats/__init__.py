"""The files of instances and schedules."""
