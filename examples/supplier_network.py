"""Which plants to build between suppliers and customers: the small problem of Lara and Grossmann."""

import weberkit as wk

problem = wk.NetworkProblem(
    supplier_xy=[[0, 0], [0, 5]],
    availability=[120, 120],
    price=[20, 22],
    xy=[[5, 0], [5, 5]],
    demand=[100, 100],
    facility_types=[
        wk.FacilityType(count=2, capacity=125, fixed_cost=7.18, variable_cost=0.087, conversion=0.9),
        wk.FacilityType(count=1, capacity=250, fixed_cost=10.77, variable_cost=0.067, conversion=0.9),
    ],
    inbound=wk.LinkCost(fixed_cost=10, unit_cost=0.3),
    outbound=wk.LinkCost(fixed_cost=10, unit_cost=0.3),
    min_distance=0.5,
)
result = wk.solve_exact(problem, gap=0.005)
print(result, end="\n\n")
for supplier, facility, amount in result.inbound:
    print(f"supplier {supplier} sends {amount:.1f} to facility {facility}")
