"""How far is a heuristic from the optimum? The paper's interval for MCALA, beside a proven bound."""

import weberkit as wk

problem = wk.generate_weber(facilities=5, customers=20, commodities=2, seed=3)
result = wk.solve(problem, method="mcala", runs=200, sampling="los-lardinois", interval="golden-alt", seed=1)
print(result)
print("\nBefore the cut at the proven bound:", result.raw_interval.low, "to", result.raw_interval.high)
