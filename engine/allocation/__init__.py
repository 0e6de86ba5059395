"""The allocation step of a Weber problem: the cheapest flows from given locations.

Without capacities each customer takes its ``nearest`` facility. With them, each commodity is a ``transport``
problem. ``link_capacities`` that can bind make one LP, which goes to ``glop`` if it is large. All
restart from their last answer. ``step`` chooses among them, and ``repair`` has the last word on feasibility.

There are I facilities, J customers and K commodities.
"""
