"""Good prices for the bound of :mod:`weberkit.exact.lagrangian` at any size, by L-BFGS on a smoothed dual function.

It takes Weber problems with up to millions of rows or thousands of facilities. Link capacities and single sourcing are
relaxed, so each facility's subproblem is separable. These files add to the proof:

``relaxed_groups``    groups may be replaced by fewer and more capable ones
``tiles``             the tiles cover each group's box
``scan``              each tile is searched, and the sum is L at the lowest of the prices that those searches leave
``rounds``            hands each scan the groups and the tiles that it holds
``root``              only a scan of the problem's own customers gives a bound, never one of an ``aggregation``
``first_bound``       the same before there is a plan
``branch_and_bound``  each node has its children's groups, and a scan of its own

The other files merely look for good prices, and a fault in them cannot make a bound false. ``initial_prices`` guesses
them. ``pool_building`` makes a ``site_pool``, over which a ``smoothed_dual`` is maximised by ``lbfgs``.
"""
