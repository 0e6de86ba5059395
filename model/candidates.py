"""The places on which new facilities may stand, and the table of distances from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model import fields
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats

MAX_CANDIDATES = 50_000
MAX_PAIRS = 1_000_000_000  # of a candidate and a customer
MAX_DISTANCES = 50_000_000  # in a table of them, which is held three times over
NO_CANDIDATE = -1  # in a solution's ``sites``, for an existing site


@dataclass(frozen=True, eq=False)
class Candidates:
    """L places, at most one new facility on each.

    Parameters
    ----------
    xy : [L][2]
        In the customers' coordinates. They may be left out if the problem has ``distances``.
    fixed_cost : [L], optional
        Paid for each that is opened, instead of the problem's ``fixed_cost``.
    names : [L], optional
    capacity : [L] or [L][K], optional
        Of a facility on each, instead of the problem's ``capacity``. None or ``inf`` is no limit.
    """

    xy: Any = None
    fixed_cost: Any = None
    names: Sequence[str] | None = None
    capacity: Any = None


def checked_distances(given: Any) -> Floats:
    """Check a table [site][customer], and return it with inf for no route, which may be given as None, inf or NaN."""
    given = fields.nulls_as_infinity(np.asarray(given) if hasattr(given, "__array__") else given)
    if isinstance(given, np.ndarray) and given.dtype.kind == "f":
        given = np.where(np.isnan(given), np.inf, given)
    table = fields.numbers("distances", given, unlimited=True)
    if table.ndim != 2 or table.size == 0:
        raise InputError("distances must have a row for each site, with a number for each customer")
    fields.within_limit("the number of distances", table.size, MAX_DISTANCES)
    return table


def checked_places(name: str, given: Any, count: int | None) -> Floats:
    """Check coordinates. If a table of distances gives their ``count``, they may be missing, and are then NaN."""
    if count is None:
        if given is None:
            raise InputError(f"{name} is missing; only a problem with distances can do without coordinates")
        return fields.coordinates(name, given)
    if given is None or count == 0 == len(given):
        return fields.frozen(np.full((count, 2), np.nan))
    xy = fields.coordinates(name, given)
    if len(xy) != count:
        raise InputError(f"{name} has {len(xy):,} points, but distances is for {count:,}")
    return xy


def checked_candidates(
    given: Any, customers: Floats, customer_names: Sequence[str] | None, commodities: int, count: int | None
) -> Candidates | None:
    """Return candidates with read-only arrays, from ``"customers"``, coordinates or :class:`Candidates`.

    ``count`` is the number that a table of distances has rows for. Such a table implies the candidates.
    """
    if given is None and count is None:
        return None
    if isinstance(given, str):
        fields.one_of("candidates, as text,", given, ["customers"])
        if count not in (None, len(customers)):
            raise InputError(f"each of the {len(customers):,} customers is a candidate, but distances is for {count:,}")
        given = Candidates(fields.if_known(customers), names=customer_names)
    if not isinstance(given, Candidates):
        given = Candidates(given)
    xy = checked_places("candidates.xy", given.xy, count)
    fields.within_limit("the number of candidates", len(xy), MAX_CANDIDATES)
    fields.within_limit("candidates x customers", len(xy) * len(customers), MAX_PAIRS)
    costs = None if given.fixed_cost is None else per_item("candidates.fixed_cost", given.fixed_cost, len(xy))
    limits = None
    if given.capacity is not None:
        limits = fields.numbers("candidates.capacity", fields.nulls_as_infinity(given.capacity), unlimited=True)
        limits = per_commodity("candidates.capacity", limits, len(xy), commodities)
    return Candidates(xy, costs, fields.labels("candidates.name", given.names, len(xy)), limits)


def per_item(name: str, value: ArrayLike, count: int) -> Floats:
    """Return ``count`` checked numbers, from one number for all or one for each."""
    return fields.frozen(fields.shaped(name, fields.numbers(name, value), (), (count,)) * np.ones(count))


def per_commodity(name: str, limits: Floats, count: int, commodities: int) -> Floats:
    """Return limits [count][K], from one number or a row for each. With one commodity a row may be a number."""
    if limits.ndim == 0:
        return fields.frozen(np.full((count, commodities), limits))
    shapes = [(count, commodities)] + ([(count,)] if commodities == 1 else [])
    return fields.shaped(name, limits, *shapes).reshape(count, commodities)
