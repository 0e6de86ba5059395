"""Joining a table of distances to the existing sites and the candidates."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from weberkit.files.formats.grid import text_of
from weberkit.files.tables.labels import key_of, some
from weberkit.files.tables.routes import Routes
from weberkit.files.tables.sites import Sites
from weberkit.files.text import LOG
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats


class Joined(NamedTuple):
    distances: Floats  # a row for each existing site, then one for each candidate
    is_existing: np.ndarray  # per row of the facilities' table
    candidates: Sites


def with_labels_as_cells(source: Any) -> Any:
    """A pandas matrix has its labels in its index and its columns, whatever their type."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(source, pandas.DataFrame):
        return source
    is_numbered = source.index.dtype.kind == "i" and source.index.name is None
    if is_numbered and (isinstance(source.columns, pandas.RangeIndex) or source.columns.dtype.kind != "i"):
        return source
    return source.rename(columns=str).rename_axis(index=source.index.name or "site")


def _unplaced(names: Sequence[str]) -> Sites:
    empty = np.full(len(names), np.nan)
    return Sites(list(names), empty[:, None], np.full((len(names), 2), np.nan), empty)


def _by_position(lengths: Floats, sites: Sites, candidates: Sites | None) -> Joined:
    """Every facility in the table is then an existing one, unless others have coordinates and it has none."""
    is_placed = ~np.isnan(sites.fixed[:, 0])
    is_existing = is_placed if is_placed.any() else ~is_placed
    left = len(lengths) - int(is_existing.sum())
    if left < 0 or (candidates is not None and left != len(candidates.fixed)):
        wanted = int(is_existing.sum()) + (0 if candidates is None else len(candidates.fixed))
        raise InputError(f"the matrix is for {len(lengths):,} sites, but there are {wanted:,} sites and candidates")
    return Joined(lengths, is_existing, candidates or _unplaced([""] * left))


def joined(routes: Routes, sites: Sites, candidates: Sites | None) -> Joined:
    """A facility that has distances is an existing site. Without a table of candidates, all other sites are those."""
    if routes.sites is None:
        return _by_position(routes.lengths, sites, candidates)
    row_of = {key_of(label): n for n, label in enumerate(routes.sites)}
    keys = [] if sites.labelled is None else sites.labelled.keys_in(row_of, "facilities", needs_all=False)
    is_existing = np.array([key in row_of for key in keys], bool)
    is_new = ~is_existing & np.isnan(sites.fixed[:, 0]) & ~np.isnan(sites.capacity).all(axis=1)
    if lost := [sites.names[n] or f"number {n + 1}" for n in np.flatnonzero(~is_existing & ~is_new)]:
        raise InputError(f"there are no distances from the existing site {some(lost)}")
    rows = [row_of[key] for key in keys if key in row_of]
    if candidates is None:
        others = sorted(set(row_of.values()) - set(rows))
        candidates = _unplaced([text_of(routes.sites[n]) for n in others])
    else:
        assert candidates.labelled is not None
        others = [row_of[key] for key in candidates.labelled.keys_in(row_of, "candidates")]
        candidates = replace(candidates, names=candidates.names or [text_of(routes.sites[n]) for n in others])
    if unused := len(row_of) - len({*rows, *others}):
        LOG.info(f"The distances from {unused:,} place(s) that are neither sites nor candidates were not used.")
    return Joined(routes.lengths[rows + others], is_existing, candidates)
