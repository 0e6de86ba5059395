"""Choosing among candidate sites: what the search and the bound share."""
