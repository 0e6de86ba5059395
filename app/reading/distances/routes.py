"""Distances from labelled sites to the customers, however they were laid out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading.messages import LOG, warn
from weberkit.reading.tables.cell_parsing import is_number
from weberkit.reading.tables.labels import MOST, Labelled, first_repeat, key_of, listed_labels

_FEWEST_IN_A_TRIANGLE = 3  # places
_FEWEST_NEAREST = 4  # places that are each nearest to themselves. Fewer can be so by chance


@dataclass(frozen=True)
class Routes:
    """[site][customer], with NaN where there is no route. Sites without labels go by position."""

    lengths: Floats
    sites: list[Any] | None
    customer_at: dict[int, int]  # for each site that is a customer's own place, that customer
    customer_labels: list[str] | None = None
    skipped: tuple[SkippedRow, ...] = ()
    site_xy: Floats | None = None  # longitudes and latitudes, where a routing engine gives them
    unit: str = ""  # where the table states it


def is_between_same_places(square: Floats, labels: Sequence[Any] = ()) -> bool:
    """Tell whether each row is the same place as the column of that position, both of which have these ``labels``.

    Equal names say so. Equal numbers do not, as two tables may each count from 1. Then the diagonal must show it:
    it is 0 or left out, or it holds the trips within a zone, which are the shortest.
    """
    if not all(map(is_number, labels)):
        return True
    own = np.diagonal(square)
    if not (np.isfinite(own) & (own > 0)).any():
        return True
    return len(square) >= _FEWEST_NEAREST and not (square < own).any()


def mirrored(square: Floats) -> Floats:
    """Return a square between the same places with its empty or zero triangle filled from the other."""
    count, is_given = len(square), square > 0
    is_one_way = is_given.sum() > MOST * count * (count - 1) / 2 and not (is_given & is_given.T).any()
    if count < _FEWEST_IN_A_TRIANGLE or not is_one_way:
        return square
    warn("each pair of places has a distance in one direction alone, which was taken for both")
    return np.fmax(square, square.T)


def _with_diagonal(square: Floats) -> Floats:
    """Return a square between the customers with a diagonal of 0, if it has none."""
    if not np.isnan(np.diagonal(square)).all() or np.isnan(square).all():
        return square
    warn("no place has a distance to itself, so that was taken as 0")
    return np.where(np.eye(len(square)), 0.0, square)


def _positions(labels: Sequence[Any], what: str) -> dict[str, int]:
    """Return the position of each label by its key, and refuse one that comes twice."""
    keys = list(map(key_of, labels))
    if repeat := first_repeat(keys):
        raise InputError(f"the matrix has more than one {what} for {listed_labels([labels[repeat[1]]])}")
    return {key: n for n, key in enumerate(keys)}


def _customer_at(lengths: Floats, rows: dict[str, int], keys: Sequence[str]) -> dict[int, int]:
    """Match the sites, whose ``rows`` go by key, to the customers that have the same keys and are the same places."""
    found = {rows[key]: j for j, key in enumerate(keys) if key in rows}
    square = lengths[np.ix_(list(found), list(found.values()))]
    return found if is_between_same_places(square, [keys[j] for j in found.values()]) else {}


def by_position(lengths: Floats, unit: str) -> Routes:
    """Return the routes of a matrix without labels, which has a column for each customer."""
    sites, customers = lengths.shape
    is_at_customers = sites == customers and is_between_same_places(lengths)
    return Routes(lengths, None, {j: j for j in range(customers)} if is_at_customers else {}, unit=unit)


def to_customers(
    lengths: Floats, sites: Sequence[Any] | None, labels: Sequence[Any], customers: Labelled, unit: str
) -> Routes:
    """Return the routes to the customers in their order, from a matrix whose columns have these ``labels``."""
    rows, columns = _positions(sites or (), "site"), _positions(labels, "customer")
    keys = customers.keys_in(columns, "customers")
    if others := sorted(set(columns.values()) - {columns[key] for key in keys}):
        LOG.info(
            f"The distances to {listed_labels([labels[n] for n in others])} were not used, as those are no customers."
        )
    if rows.keys() >= columns.keys():
        square = np.ix_([rows[key] for key in columns], list(columns.values()))
        lengths[square] = mirrored(lengths[square])
    if rows.keys() >= set(keys):
        square = np.ix_([rows[key] for key in keys], [columns[key] for key in keys])
        lengths[square] = _with_diagonal(lengths[square])
    kept = lengths[:, [columns[key] for key in keys]]
    return Routes(
        lengths=kept,
        sites=None if sites is None else list(sites),
        customer_at=_customer_at(kept, rows, keys),
        customer_labels=customers.labels_in(columns),
        unit=unit,
    )
