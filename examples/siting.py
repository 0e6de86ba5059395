"""Where to open facilities whose demand depends on distance and size, and what each draws."""

import pandas as pd

import weberkit as wk

problem = wk.generate_siting(centers=10, seed=1)
result = wk.solve(problem)
print(result, end="\n\n")
drawn = pd.DataFrame(result.flows).pivot_table("amount", index="customer", columns="facility", fill_value=0)
print(drawn.set_axis(result.facility_names, axis="columns").rename_axis("from center").round(1))
