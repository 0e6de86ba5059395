"""The branch-and-bound of Al-Loughani (1997, chapter 7) over the flows. Equation numbers are his.

``branch_and_bound``   the nodes, and how the range of a flow is cut
``polytope``           the transportation polytope, and why its vertices are enough
``logical_tests``      the logical tests and cycle prevention
``heuristic``          the first solution, the alternating heuristic, and the location problems of (7.3)
``linear_relaxation``  the LP of (7.15)
``lagrangian``         the projected location bound with a price on each demand, by column generation
"""
