"""Why a schedule leaves a requirement unmet. Start at `reasons`."""
