"""How the plan and the bound have improved with effort, and what more effort would probably bring."""

import bisect
from dataclasses import dataclass, field

from weberkit.exact.tree import Tree
from weberkit.model.tolerances import TINY

_CARRY_OVER = 0.7  # twice the effort brings about this share of what its second half brought


@dataclass
class Trend:
    """How a value has risen with the effort that was spent on it."""

    efforts: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)  # only those that were new records
    spent: float = 0.0
    latest: float = 0.0

    def add(self, effort: float, value: float) -> None:
        self.spent += effort
        self.latest = value
        if not self.values or value > self.values[-1]:
            self.efforts.append(self.spent)
            self.values.append(value)

    @property
    def late_gain(self) -> float:
        """The rise in the second half of the effort."""
        if not self.values:
            return 0.0
        halfway = bisect.bisect_right(self.efforts, self.spent / 2) - 1
        return self.values[-1] - self.values[max(halfway, 0)]

    @property
    def pace(self) -> float:
        return self.late_gain / max(self.spent, TINY)


def outlook_of(tree: Tree, plan: Trend, bound: Trend, *, is_untried: bool, could_prove_more: bool) -> dict[str, float]:
    """By how much twice the effort would probably improve the plan and the bound, as shares of the objective.

    Neither is expected to close more than half of what is left to it. Where the search ``is_untried``, or the bound
    has not risen yet, there is no trend to go by, and that half is expected.
    """
    size = max(abs(tree.value), TINY)
    left = max(tree.value - tree.sign * tree.bound, 0.0)
    plan_gain = left if is_untried else _CARRY_OVER * plan.late_gain
    plan_gain = min(plan_gain, left / 2)
    has_risen = tree.nodes > 0 or len(bound.values) > 1
    bound_gain = _CARRY_OVER * bound.late_gain if has_risen else left
    bound_gain = min(bound_gain, (left - plan_gain) / 2) if could_prove_more else 0.0
    return {"plan": plan_gain / size, "bound": bound_gain / size}
