"""The search among candidate sites."""
