"""Schedules for other tools."""
