"""The differential hunt: awkward problems on which every solver is set against every other.

``cases`` makes a problem from a seed, ``trials`` looks for faults on it, and ``./run-hunt`` repeats that.
``ordinary`` makes the problems that are not awkward, and ``ending`` watches a solve that has no time limit.
A change to a solver belongs here too: a new rule in ``cases``, a new method or switch in ``trials``.
"""
