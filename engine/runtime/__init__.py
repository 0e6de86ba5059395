"""The clock, signals and threads."""
