"""What the jobs return, and its views that need no plots: text, tables, data frames and JSON."""
