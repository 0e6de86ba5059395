"""Five depots for 100 cities, one of which exists already, and a report to send on."""

import pandas as pd

import weberkit as wk

existing = pd.DataFrame({"name": ["Rotterdam depot"], "lat": [51.92], "lon": [4.48]})
problem = wk.read("demo", facilities=5, capacity=18_000_000, sites=existing)
result = wk.solve(problem, time_limit=5, seed=1)
print(result)
wk.write("plan", problem, result)  # plan/report.html, flows.csv, map.geojson and more
