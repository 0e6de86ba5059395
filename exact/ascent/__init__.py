"""The bound at the root of a Weber problem: the L(prices) of :mod:`weberkit.exact.pricing`, at any size.

There a node has few rows, and may demand flows. Here there may be a million rows or thousands of facilities, and
nothing is demanded, so all that a facility does is a continuous knapsack for each commodity. The proof runs through:

``fleet``   the relaxation's groups, which may be merged into more capable ones
``table``   the rows that can matter on a box, with a plane under each one's cost
``values``  by duality, a lower bound on a facility's value at a corner of the box
``scan``    the corners bound the box, and the boxes cover a tile. Prices that are too high are cut on the way
``proof``   the tiles cover the region, and the sum is L at the lowest of their prices

``start``, ``first``, ``pool``, ``climb``, ``quasi_newton``, ``rounds`` and ``solver`` merely look for good prices.
A fault in them cannot make a bound false.
"""
