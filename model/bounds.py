"""The rules for a proven bound: when a plan refutes it, what is published, and when it makes a plan optimal."""

from weberkit.model.solution import sign_of
from weberkit.model.tolerances import CHECK


def crosses(bound: float, objective: float, sense: str) -> bool:
    """Return whether a solution with this objective refutes the bound. A bound of NaN is refuted too."""
    return not sign_of(sense) * (bound - objective) <= CHECK * abs(objective)


def proven_bound(bound: float | None, sense: str, objective: float, *other_objectives: float) -> float | None:
    """Return the bound to publish beside a checked plan, or None if that plan or another refutes it.

    A plan keeps its constraints to a tolerance only. A bound that passes ``objective`` by no more than that tolerance
    is therefore not refuted, and is cut at the objective.
    """
    if bound is None or any(crosses(bound, value, sense) for value in (objective, *other_objectives)):
        return None
    sign = sign_of(sense)
    return float(sign * min(sign * bound, sign * objective))


def relative_gap(objective: float, bound: float) -> float:
    """Return the distance from the objective to the bound as a share of the objective; 0 for an objective of 0."""
    return abs(objective - bound) / abs(objective) if objective else 0.0


def closes_gap(objective: float, bound: float | None, gap: float) -> bool:
    """Return whether a bound that is not refuted proves the objective optimal within the relative ``gap``."""
    return bound is not None and relative_gap(objective, bound) <= gap
