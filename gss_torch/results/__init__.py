"""Results, and their folders, changes, plots, reports and exports."""
