"""Heuristics for siting: a search over sets of sites, and Procedure LB."""
