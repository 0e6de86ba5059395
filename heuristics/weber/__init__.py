"""Heuristics for Weber problems. Each ends in the ``descent``."""
