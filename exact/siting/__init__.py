"""Exact methods for siting.

``enumeration``          the default: a tree over sets of sites, with a submodular bound
``interval_bounds``      a bound on every equilibrium of one set
``outer_approximation``  the method of Fernandes, Júdice, Sherali and Antunes
"""
