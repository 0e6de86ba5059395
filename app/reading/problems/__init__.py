"""From tables to problems."""
