"""The public verbs, a file for each. What they share is in ``phases``."""
