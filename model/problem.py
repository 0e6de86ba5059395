"""What every kind of problem has, so that most code need not ask which kind it is."""

import copy
from functools import cached_property
from typing import Any, Self

from weberkit.model.fields import Floats, called, if_known
from weberkit.model.geometry import EARTH_RADIUS, SPHERE, distances
from weberkit.model.origin import Origin


class BaseProblem:
    """Customers at ``xy`` with a ``demand``. Fields are set once; their defaults are for a cost in the plane."""

    kind: str
    sense = "min"
    geographic: str | None = None
    norm = 2.0
    circuity = 1.0
    xy: Floats
    demand: Floats
    customer_names: tuple[str, ...] | None
    distances: Floats | None = None  # a table that stands in for the coordinates
    max_distance: float | None = None
    origin = Origin()

    def _set(self, **fields: Any) -> None:
        vars(self).update(fields)

    def _with(self, **changes: Any) -> Self:
        """Return a copy with some fields replaced. They are not checked."""
        changed = copy.copy(self)
        changed._set(**changes)
        return changed

    def __getstate__(self) -> dict[str, Any]:
        """Leave derived values out of a copy. They can be far larger than the fields, and must not be read-only."""
        derived = {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}
        return {name: value for name, value in vars(self).items() if name not in derived and name[0] != "_"}

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.describe()}>"

    def describe(self) -> str:
        raise NotImplementedError

    @property
    def form(self) -> str:
        """The name of the solvers that take this problem: its kind, unless a rule calls for others."""
        return self.kind

    @property
    def special_rule(self) -> str:
        return ""

    def with_origin(self, origin: Origin) -> Self:
        return self._with(origin=origin)

    @property
    def trivial_bound(self) -> float:
        """The bound that needs no solver: no cost is negative."""
        return 0.0

    @property
    def has_places(self) -> bool:
        """Whether the customers have coordinates."""
        return if_known(self.xy[:1]) is not None

    @property
    def has_great_circles(self) -> bool:
        """Whether distances are arcs on the globe, which have an absolute rounding error: ``ARC_ROUNDING``."""
        return bool(self.geographic) and self.distances is None

    @property
    def metric(self) -> float:
        """The ``norm`` argument of the geometry functions."""
        return SPHERE if self.geographic else self.norm

    @property
    def radius(self) -> float:
        """The factor that turns the geometry functions' distances into the problem's."""
        return self.circuity * (EARTH_RADIUS[self.geographic] if self.geographic else 1.0)

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Return the distances between coordinates that broadcast together, whatever a table of distances says."""
        return self.radius * distances(a, b, self.metric)

    def customer_label(self, j: int) -> str:
        return called("customer", self.customer_names, j)
