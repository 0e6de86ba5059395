"""What every kind of problem has, so that most code need not ask which kind it is."""

import copy
from typing import Self

from weberkit.model.fields import Floats, Immutable, if_known
from weberkit.model.geometry import distances
from weberkit.model.origin import Origin


class BaseProblem(Immutable):
    """Customers at ``xy`` with a ``demand``. The defaults are those of a cost to minimise in the plane."""

    kind: str
    sense = "min"
    geographic: str | None = None
    xy: Floats
    demand: Floats
    customer_names: tuple[str, ...] | None
    origin = Origin()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.describe()}>"

    def describe(self) -> str:
        raise NotImplementedError

    @property
    def form(self) -> str:
        """Which solvers take it: those of its kind, unless a rule calls for others."""
        return self.kind

    @property
    def special_rule(self) -> str:
        return ""

    def with_origin(self, origin: Origin) -> Self:
        problem = copy.copy(self)
        problem._set(origin=origin)
        return problem

    @property
    def trivial_bound(self) -> float:
        """The bound that needs no solver: no cost is negative."""
        return 0.0

    @property
    def has_places(self) -> bool:
        """Whether the customers have coordinates."""
        return if_known(self.xy[:1]) is not None

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Distances between coordinates that broadcast together."""
        return distances(a, b)

    def customer_label(self, j: int) -> str:
        return f"customer {j}" + (f" ({self.customer_names[j]})" if self.customer_names else "")
