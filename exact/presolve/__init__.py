"""Whether any plan keeps the planners' rules, and how few facilities one can have.

Neither depends on the costs, so only whom a facility can reach matters of its location.

``covering_sets``  finitely many sets of customers, one of which holds all that any free facility reaches
``covering_milp``  a MILP over those or over the candidates, which every plan satisfies
``count_bound``    the proven least number of facilities, from that MILP and from simpler arguments
``feasibility``    the search for a first plan, and for one with the fewest facilities
``explanations``   the words for a problem that has no plan
"""
