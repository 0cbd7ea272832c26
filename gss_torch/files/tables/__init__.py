"""Any table, however it was saved or typed: its text, titles, numbers, times and units."""
