"""The bound of a Weber problem with many demands: the L(prices) of :mod:`weberkit.exact.lagrangian`, at any size.

There a node has few rows, and may demand flows. Here there may be a million rows or thousands of facilities, and
nothing is demanded, so all that a facility does is a continuous knapsack for each commodity. The proof runs through:

``fleet``      the relaxation's groups, which may be merged into more capable ones
``tiles``      the tiles cover each group's box
``table``      the rows that can matter on a box, with a plane under each one's cost
``values``     by duality, a lower bound on a facility's value at a corner of the box
``scan``       the corners bound the box, and the boxes cover a tile. Prices that are too high are cut on the way
``proof``      the sum is L at the lowest of the tiles' prices
``branching``  the children of a node hold all of its plans

The other files merely look for good prices, and a fault in them cannot make a bound false. ``start`` guesses them;
``listing`` makes a ``pool`` of sites, on which ``climb`` goes up a smoothed ``hill`` by ``quasi_newton`` steps;
``rounds`` alternates that with scans; ``solver`` and ``first`` say when.
"""
