"""The branch-and-bound of Al-Loughani (1997, chapter 7) over the flows. Equation numbers are his.

``solver``      the nodes, and how the range of a flow is cut
``flows``       the transportation polytope, and why its vertices are enough
``logic``       the logical tests and cycle prevention
``heuristic``   the first solution, the alternating heuristic, and the location problems of (7.3)
``relaxation``  the LP of (7.15)
``lagrangian``  the projected location bound with a price on each demand, and why it holds for any prices
``prices``      the search for good prices, and ``mixture`` the LP that guides it
"""
