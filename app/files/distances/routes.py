"""Distances from labelled sites to the customers, however they were laid out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.files import names
from weberkit.files.tables.labels import Labelled, key_of, some
from weberkit.files.text import LOG, caution
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow

MOST = 0.5  # of the customers: so many among some labels make those the customers'
_FEWEST_IN_A_TRIANGLE = 3  # places


@dataclass(frozen=True)
class Routes:
    """[site][customer], with NaN where there is no route. Sites without labels go by position."""

    lengths: Floats
    sites: list[Any] | None
    skipped: tuple[SkippedRow, ...] = ()


def leaning(header: str) -> int:
    """1 if a header speaks of where deliveries go, -1 if of where they start, and else 0."""
    for ends, starts in ((names.DESTINATION, names.ORIGIN), (names.CUSTOMER, names.FACILITY)):
        if difference := ends.occur_in(header) - starts.occur_in(header):
            return difference
    return 0


def mirrored(square: Floats) -> Floats:
    """Between the same places, a triangle stands for both directions. The other may be empty, or zeros."""
    count, is_given = len(square), square > 0
    is_one_way = is_given.sum() > MOST * count * (count - 1) / 2 and not (is_given & is_given.T).any()
    if count < _FEWEST_IN_A_TRIANGLE or not is_one_way:
        return square
    caution("each pair of places has a distance in one direction alone, which was taken for both")
    return np.fmax(square, square.T)


def _with_diagonal(square: Floats) -> Floats:
    """Customers that have routes to each other have one to themselves."""
    if not np.isnan(np.diagonal(square)).all() or np.isnan(square).all():
        return square
    caution("no place has a distance to itself, so that was taken as 0")
    return np.where(np.eye(len(square)), 0.0, square)


def _positions(labels: Sequence[Any], what: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for n, label in enumerate(labels):
        if found.setdefault(key_of(label), n) != n:
            raise InputError(f"the matrix has more than one {what} for {some([label])}")
    return found


def to_customers(lengths: Floats, sites: Sequence[Any] | None, labels: Sequence[Any], customers: Labelled) -> Routes:
    """The columns of ``lengths`` have these ``labels``. Those of the customers are kept, in their order."""
    rows, columns = _positions(sites or (), "site"), _positions(labels, "customer")
    keys = customers.keys_in(columns, "customers")
    if others := sorted(set(columns.values()) - {columns[key] for key in keys}):
        LOG.info(f"The distances to {some([labels[n] for n in others])} were not used, as those are no customers.")
    if rows.keys() >= columns.keys():
        square = np.ix_([rows[key] for key in columns], list(columns.values()))
        lengths[square] = mirrored(lengths[square])
    if rows.keys() >= set(keys):
        square = np.ix_([rows[key] for key in keys], [columns[key] for key in keys])
        lengths[square] = _with_diagonal(lengths[square])
    return Routes(lengths[:, [columns[key] for key in keys]], None if sites is None else list(sites))
