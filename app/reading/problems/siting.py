"""A siting problem from a table of centers."""

from weberkit.model import SitingProblem
from weberkit.reading import keywords
from weberkit.reading.messages import naming_file
from weberkit.reading.problems.customers import warn_of_customers_costs
from weberkit.reading.problems.inputs import Reading, one_demand


def siting_from_table(reading: Reading) -> SitingProblem:
    centers = reading.customers(takes_sites=False)
    warn_of_customers_costs(centers, "a siting problem has no costs")
    settings = {name: reading.options[name] for name in (*keywords.OF_SITING, "circuity") if name in reading.options}
    with naming_file(reading.source):
        problem = SitingProblem(
            centers.xy,
            one_demand(centers, "a siting problem"),
            customer_names=centers.names,
            geographic=reading.unit_of_distance(centers),
            **settings,
        )
    return problem.with_origin(reading.origin(centers))
