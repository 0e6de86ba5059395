"""Good prices for the bound of :mod:`weberkit.exact.lagrangian` by column generation, for up to a thousand rows or so.

``master``            the restricted master LP, whose duals are the prices
``pricing``           columns that gain at those prices: by local search, or by the proven search over boxes
``boxstep``           the loop around both, which keeps the prices within a moving box
``branch_and_price``  the tree, with ``branch_selection``

Every bound here is a ``dual_value`` of what ``search_boxes`` has proven, in ``price_exactly``. Beside that, the proof
rests on ``boxstep`` handing it on, and on ``branch_and_price`` making each node's children and closing its leaves.
"""
