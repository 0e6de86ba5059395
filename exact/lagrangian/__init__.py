"""The Lagrangian bound for free locations: Weber problems and networks.

With a price (a Lagrange multiplier) on each demand and supply row, each facility stands alone, and

    L(prices) = prices @ amounts + the sum over facilities of min over x and w of (cost(x, w) - prices @ w)

is a lower bound for any prices, if those of supplies are not positive. The inner minimum over a location x and flows w
is the facility's *subproblem*, and ``cost - prices @ w`` its *value*. The proof runs through these files:

``relaxation``      some optimum of a ``weber`` problem or a ``network`` lies within its groups of facilities
``tangent_planes``  on a box, a plane lies under each distance
``active_rows``     the rows that can gain on a box, each with its plane. The others are dropped at no loss
``dual_knapsack``   at a corner of the box, a lower bound on the value, where each commodity stands alone
``flows``           the same where they do not: networks, single sourcing, lower limits and ``link_capacities``
``box_search``      the corners bound a box, and the boxes cover the region; perhaps with ``price_lowering``
``dual_function``   the sum is L
``branching``       the children of a node hold all of its plans

``group_arrays`` and ``subproblem`` have their arrays. Two packages look for good prices, and drive the tree:
:mod:`weberkit.exact.column_generation` for few rows, and :mod:`weberkit.exact.dual_ascent` for many.
"""
