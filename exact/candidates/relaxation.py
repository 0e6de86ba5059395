"""What the tree over candidates asks of a bound."""

from typing import NamedTuple, Protocol

from weberkit.exact.candidates.decisions import Decisions, Priced
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import Solution


class Leaf(NamedTuple):
    """What is known of a node in which every option is decided."""

    bound: float
    work: float
    source: Ints | None = None  # an option for each customer, for a plan to start from
    children: list[Decisions] | None = None  # one for each source of a customer who is split. None if it is final


class Relaxation(Protocol):
    """Prices lie between 0 and ``ceiling``. The bound's slope along each is its ``weight`` times its subgradient."""

    root: Decisions
    prices: Floats  # the first ones
    ceiling: Floats
    weight: Floats
    scale: Floats  # the size of a step in each price
    branches_on_count: bool  # the bound is weak while a part of a facility can open

    def priced(self, prices: Floats, decisions: Decisions, stop: Ints) -> Priced | None:
        """The bound on the plans that keep to the decisions, which must allow the counts. None if stopped.

        It holds for any prices: those outside their range are moved into it.
        """

    def settled(self, decisions: Decisions) -> Decisions | None:
        """With all that plainly follows from them. None if they allow no plan."""

    def leaf(self, decisions: Decisions) -> Leaf: ...

    def plan_from(self, options: Ints, source: Ints | None) -> tuple[Solution | None, float]:
        """What a descent from these options gives, if that is feasible; and its work. They may be too few."""
