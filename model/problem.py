"""What every kind of problem has, so that most code need not ask which kind it is."""

import copy
from importlib import import_module
from typing import Self

from weberkit.model.fields import Floats, Immutable, called, if_known
from weberkit.model.geometry import EARTH_RADIUS, SPHERE, distances
from weberkit.model.origin import Origin


class BaseProblem(Immutable):
    """Customers at ``xy`` with a ``demand``. The defaults are those of a cost to minimise in the plane."""

    kind: str
    sense = "min"
    geographic: str | None = None
    norm = 2.0
    circuity = 1.0
    xy: Floats
    demand: Floats
    customer_names: tuple[str, ...] | None
    origin = Origin()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.describe()}>"

    def _repr_html_(self) -> str:
        """For a notebook. Reports are the layer above, so this names its module only when it is called."""
        return str(import_module("weberkit.report.notebook").problem_html(self))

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

    @property
    def metric(self) -> float:
        """The ``norm`` argument of the geometry functions."""
        return SPHERE if self.geographic else self.norm

    @property
    def radius(self) -> float:
        """What turns the geometry functions' distances into the problem's."""
        return self.circuity * (EARTH_RADIUS[self.geographic] if self.geographic else 1.0)

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Between coordinates that broadcast together. A problem with a table of distances does not go by this."""
        return self.radius * distances(a, b, self.metric)

    def customer_label(self, j: int) -> str:
        return called("customer", self.customer_names, j)
