"""The Lagrangian bound, and branch-and-price on top of it, for Weber problems and networks.

With multipliers ``m`` on the demand and supply rows, each facility stands alone, and

    L(m) = m @ rhs + the sum over facilities of min over x and w of (cost(x, w) - m @ w)

is a lower bound for any ``m``. Only ``knapsack`` and ``regions`` carry that proof; ``master``,
``pool`` and ``ascent`` merely look for good multipliers.
"""
