"""The Lagrangian bound, and branch-and-price on top of it, for Weber problems and networks.

With a price on each demand and supply row, each facility stands alone, and

    L(prices) = prices @ amounts + the sum over facilities of min over x and w of (cost(x, w) - prices @ w)

is a lower bound for any prices, if those of supplies are not positive. The proof runs through these files:

``relaxation``  some optimum of a ``weber`` problem or a ``network`` lies within its groups of facilities
``planes``      on a box, a plane lies under each distance
``knapsack``    at a corner of the box, the least value of a facility's flows; ``links`` adds link capacities
``regions``     the corners bound the box, the boxes cover the region, and the sum is L
``branching``   the children of a node hold all of its solutions

``master`` and ``generation`` merely look for good prices. A fault in them cannot make a bound false.
For many demands, :mod:`weberkit.exact.dual_ascent` proves the same bound more quickly.
"""
