"""The places on which new facilities may stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model import fields
from weberkit.model.fields import Floats

MAX_CANDIDATES = 50_000
MAX_PAIRS = 1_000_000_000  # of a candidate and a customer
NO_CANDIDATE = -1  # in a solution's ``sites``, for an existing site


@dataclass(frozen=True, eq=False)
class Candidates:
    """L places, at most one new facility on each.

    Parameters
    ----------
    xy : [L][2]
        In the customers' coordinates.
    fixed_cost : [L], optional
        Paid for each that is opened, instead of the problem's ``fixed_cost``.
    names : [L], optional
    """

    xy: Any
    fixed_cost: ArrayLike | None = None
    names: Sequence[str] | None = None


def checked_candidates(given: Any, customers: Floats, customer_names: Sequence[str] | None) -> Candidates | None:
    """From ``"customers"``, from coordinates, or from :class:`Candidates`; with read-only arrays."""
    if given is None:
        return None
    if isinstance(given, str):
        fields.one_of("candidates, as text,", given, ["customers"])
        given = Candidates(customers, names=customer_names)
    if not isinstance(given, Candidates):
        given = Candidates(given)
    xy = fields.coordinates("candidates.xy", given.xy)
    fields.within_limit("the number of candidates", len(xy), MAX_CANDIDATES)
    fields.within_limit("candidates x customers", len(xy) * len(customers), MAX_PAIRS)
    costs = None if given.fixed_cost is None else per_item("candidates.fixed_cost", given.fixed_cost, len(xy))
    return Candidates(xy, costs, fields.labels("candidates.name", given.names, len(xy)))


def per_item(name: str, value: ArrayLike, count: int) -> Floats:
    """One number for all, or one for each."""
    return fields.frozen(fields.shaped(name, fields.numbers(name, value), (), (count,)) * np.ones(count))
