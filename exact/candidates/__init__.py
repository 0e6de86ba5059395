"""Branch-and-bound over which candidates open.

With a price on each demand, each site has a *value*, and the least sum of values that the counts allow gives a bound.

``decisions``   what a node has decided, the best set of sites within that, and the bound if one site is flipped
``nearest``     the values where each customer takes its nearest site
``limited``     the values under capacities, a longest distance, a service level and single sourcing
``routes``      the distances that those need
``leaves``      the LP of a node in which every site is decided
``solver``      the branching

``volume`` merely looks for good prices. A fault in it cannot make a bound false.
"""
