"""Reading and writing: one layer for text, tables and times, and the formats built on it."""
