"""A siting problem from a table of centers."""

from weberkit.model import SitingProblem
from weberkit.reading.declarations.options import PROBLEM_OPTIONS
from weberkit.reading.declarations.specs import Kind
from weberkit.reading.declarations.tables import CUSTOMERS
from weberkit.reading.problems.customers import origin_of, read_customers, warn_of_customers_costs
from weberkit.reading.problems.inputs import Inputs


def siting_from_table(inputs: Inputs) -> SitingProblem:
    """Read the centers, which are a table of customers, and return their siting problem."""
    centers = read_customers(inputs)
    warn_of_customers_costs(centers, "a siting problem has no costs")
    own = [option.name for option in PROBLEM_OPTIONS if option.kinds is Kind.SITING]
    settings = {name: inputs.options[name] for name in (*own, "circuity") if name in inputs.options}
    with inputs.naming_file(CUSTOMERS):
        problem = SitingProblem(
            centers.xy,
            centers.single_demand("a siting problem"),
            customer_names=centers.names,
            geographic=centers.unit_on_globe(inputs),
            **settings,
        )
    return problem.with_origin(origin_of(inputs, centers))
