"""Branch-and-bound over which candidates open, on a Lagrangian relaxation of the demands.

With a price on each demand, each site has a *value*, and the least sum of values that the counts allow gives a bound.

``decisions``         what a node has decided, the best set of sites within that, and reduced-cost fixing
``uncapacitated``     the bound where each customer takes its nearest site: p-median and fixed-charge problems
``with_rules``        the bound under capacities, a longest distance, a service level and single sourcing
``knapsacks``         a site's value under those rules, from each customer's ``neighbours``
``allocation_lp``     the LP of a node in which every site is decided
``branch_and_bound``  the tree, which takes either bound as a ``relaxation``
``first_bound``       a quick bound that needs no plan

``volume_algorithm`` merely looks for good prices. A fault in it cannot make a bound false.
"""
