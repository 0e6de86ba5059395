"""Joining a table of distances to the existing sites and the candidates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.distances.routes import Routes
from weberkit.reading.formats.grid import text_of
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.sites import Sites
from weberkit.reading.tables.labels import key_of, some


class Joined(NamedTuple):
    distances: Floats  # a row for each existing site, then one for each candidate
    is_existing: np.ndarray  # per row of the facilities' table
    sites: Sites
    candidates: Sites
    customers: list[int] | None  # the one at each candidate, if no table lists those and all are customers


def _unplaced(names: Sequence[str]) -> Sites:
    empty = np.full(len(names), np.nan)
    return Sites(list(names), empty[:, None], np.full((len(names), 2), np.nan), empty)


def _customers_at(routes: Routes, rows: Sequence[int]) -> list[int] | None:
    return [routes.customer_at[n] for n in rows] if rows and all(n in routes.customer_at for n in rows) else None


def _by_position(routes: Routes, sites: Sites, candidates: Sites | None) -> Joined:
    """Every facility in the table is then an existing one, unless others have coordinates and it has none."""
    lengths = routes.lengths
    is_placed = ~np.isnan(sites.fixed[:, 0])
    is_existing = is_placed if is_placed.any() else ~is_placed
    left = len(lengths) - int(is_existing.sum())
    if left < 0 or (candidates is not None and left != len(candidates.fixed)):
        wanted = int(is_existing.sum()) + (0 if candidates is None else len(candidates.fixed))
        raise InputError(f"the matrix is for {len(lengths):,} sites, but there are {wanted:,} sites and candidates")
    customers = None if candidates or is_existing.any() else _customers_at(routes, range(left))
    return Joined(lengths, is_existing, sites, candidates or _unplaced([""] * left), customers)


def joined(routes: Routes, sites: Sites, candidates: Sites | None) -> Joined:
    """A facility that has distances is an existing site. The others with a route are the candidates, by default."""
    if routes.sites is None:
        return _by_position(routes, sites, candidates)
    row_of = {key_of(label): n for n, label in enumerate(routes.sites)}
    keys = [] if sites.labelled is None else sites.labelled.keys_in(row_of, "facilities", needs_all=False)
    is_existing = np.array([key in row_of for key in keys], bool)
    is_new = ~is_existing & np.isnan(sites.fixed[:, 0]) & ~np.isnan(sites.capacity).all(axis=1)
    if sites.labelled is not None and is_existing.any() and not any(sites.names):
        sites = replace(sites, names=sites.labelled.labels_in(row_of))
    if lost := [sites.names[n] or f"number {n + 1}" for n in np.flatnonzero(~is_existing & ~is_new)]:
        raise InputError(f"there are no distances from the existing site {some(lost)}")
    rows = [row_of[key] for key in keys if key in row_of]
    customers = None
    if candidates is None:
        others = sorted(set(np.flatnonzero(~np.isnan(routes.lengths).all(axis=1)).tolist()) - set(rows))
        candidates = _unplaced([text_of(routes.sites[n]) for n in others])
        customers = _customers_at(routes, others)
        LOG.info(f"The candidates are {some(candidates.names) or 'none'}.")
    else:
        assert candidates.labelled is not None
        others = [row_of[key] for key in candidates.labelled.keys_in(row_of, "candidates")]
        if not any(candidates.names):
            candidates = replace(candidates, names=[text_of(routes.sites[n]) for n in others])
        if both := [routes.sites[n] for n in sorted(set(rows) & set(others))]:
            warn(f"{some(both)} is an existing site and a candidate, so a second facility may open there")
    if unused := [routes.sites[n] for n in sorted(set(row_of.values()) - {*rows, *others})]:
        LOG.info(f"The distances from {some(unused)} were not used, as those are neither sites nor candidates.")
    if not rows + others:
        raise InputError("no site has a route to any customer")
    return Joined(routes.lengths[rows + others], is_existing, sites, candidates, customers)
