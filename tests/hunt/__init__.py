"""The differential hunt: awkward problems on which every solver is set against every other.

``cases`` makes a problem from a seed, ``trials`` looks for faults on it, and ``./run-hunt`` repeats that.
A change to a solver belongs here too: a new rule in ``cases``, a new method or switch in ``trials``.
"""
