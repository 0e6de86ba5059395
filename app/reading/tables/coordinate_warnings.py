"""Warnings of coordinates that can be read, but are probably wrong. Nothing here changes a value."""

from collections.abc import Collection, Sequence

import numpy as np

from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE, distances
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import all_words
from weberkit.reading.tables.cell_parsing import rough_number
from weberkit.reading.tables.coordinates import (
    AXES,
    IN_PLANE,
    ON_GLOBE,
    CoordinateColumns,
    axis_columns,
    pair_in,
    point_columns,
)
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

# A row is far if it lies this many times as far from the middle as all but a few others. A lost minus sign
# moves an American customer about 4.5 times as far as the coast. Among a handful of rows chance does that too.
_FAR, _FAR_AMONG_FEW, _FEW = 4.0, 12.0, 6
_MOST_STRAYS = 0.05  # as a share of the rows; more are a cluster of their own
_BULK = 0.6  # the share of the rows that marks out where the others belong
_FEWEST_FOR_A_PATTERN = 3
_CLEAR_OF_ORIGIN = 0.25  # of the points' extent. Made-up data start at 0, 0 or surround it
_WORLDWIDE = 200  # degrees of longitude
_SAME_PLACE = 1e-3  # relative, between two records of one point, of which one may be rounded
_COMPARED_ROWS = 20


class _PointCloud:
    """Where most of some points are."""

    def __init__(self, xy: Floats, is_geographic: bool) -> None:
        self._metric = SPHERE if is_geographic else 2.0
        self._middle = np.quantile(xy, 0.5, axis=0, method="lower")
        self.spread = np.sort(self.distance(xy))
        self.radius = float(np.quantile(self.spread, _BULK, method="lower"))

    def distance(self, xy: Floats) -> Floats:
        return distances(xy, self._middle, self._metric)

    def edge(self) -> float:
        """Return the distance beyond which a point is far from all the others."""
        count = len(self.spread)
        factor = _FAR if count >= _FEW else _FAR_AMONG_FEW
        tail = self.spread[-(2 + (count >= 2 * _FEW) + int(_MOST_STRAYS * count)) :]
        gaps = np.flatnonzero((tail[1:] > factor * tail[:-1]) & (tail[:-1] > 0))
        return factor * float(tail[gaps[0]] if len(gaps) else tail[-1])

    def fits_swapped(self, lonlat: Floats) -> np.ndarray:
        """Tell whether a point is far out, and would be among the others with its coordinates the other way round."""
        is_out = (self.distance(lonlat) > _FAR * self.radius) & (np.abs(lonlat[:, 0]) <= 90)
        found = np.zeros(len(lonlat), bool)
        swapped = self.distance(lonlat[is_out, ::-1])
        found[is_out] = (_FAR * swapped < self.distance(lonlat[is_out])) & (swapped <= _FAR * self.radius)
        return found


def warn_of_strays(table: Table, xy: Floats, is_geographic: bool, customers: Floats | None = None) -> None:
    """Warn of rows at 0, 0, swapped, or far from the ``customers``, who are by default the rows themselves."""
    others = xy if customers is None else customers
    is_null = (xy == 0).all(axis=1) & is_geographic
    if is_null.any():
        warn(f"{table.row_numbers(np.flatnonzero(is_null))}: 0, 0 is in the Atlantic; did a geocoder fail there?")
    if is_geographic:
        others = others[(others != 0).any(axis=1)]
    if len(others) < (_FEWEST_FOR_A_PATTERN if customers is None else 2):
        return
    cloud = _PointCloud(others, is_geographic)
    is_swapped = cloud.fits_swapped(xy) & ~is_null if is_geographic else np.zeros(len(xy), bool)
    if is_swapped.any():
        warn(f"{table.row_numbers(np.flatnonzero(is_swapped))}: latitude and longitude look swapped")
    is_far = (cloud.distance(xy) > cloud.edge()) & (cloud.edge() > 0) & ~is_swapped & ~is_null
    for n in np.flatnonzero(is_far)[:1]:
        where = ", ".join(f"{value:g}" for value in (xy[n, ::-1] if is_geographic else xy[n]))
        whom = "other rows" if customers is None else "customers"
        warn(f"{table.row_numbers(np.flatnonzero(is_far))}: far from all {whom}, as at {where}; is that right?")


def warn_of_hemispheres(table: Table, lonlat: Floats, place: CoordinateColumns) -> None:
    """Warn of a west or a south that a header or a column of letters states, where no number is negative."""
    if not place.is_geographic or len(lonlat) == 0:
        return
    for axis, (far, near) in enumerate(((("w", "west"), ("e", "east")), (("s", "south"), ("n", "north")))):
        own = place.columns[axis]
        parts = {*all_words(table.header[own])}
        stating = [own] if parts & {*far} and not parts & {*near} else []
        for column in (own - 1, own + 1):
            letters = {str(cell).casefold() for cell in table.sample(column)} if column in table.columns else set()
            stating += [column] if letters & {*far} and letters <= {*far, *near} else []
        if stating and (lonlat[:, axis] >= 0).all():
            warn(f"column {table.listed(stating[:1])} says {far[1]}, which was not applied; give those a minus sign")


def _look_like_degrees(xy: Floats) -> bool:
    if len(xy) < 2 or (np.abs(xy) > [180, 90]).any() or np.mean(np.round(xy) != xy) < 0.5:
        return False
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = _CLEAR_OF_ORIGIN * (high - low)
    is_clear_of_origin = ((low > margin) | (high < -margin)).any() and np.abs(xy).max() > 10
    return bool(is_clear_of_origin or high[0] - low[0] > _WORLDWIDE)


def warn_of_wrong_surface(table: Table, xy: Floats, place: CoordinateColumns, choices: Choices) -> None:
    """Warn of x and y that look like degrees, or the reverse. Flags that say which it is end the doubt."""
    if choices.place_columns or choices.point_order or place.crs is not None:
        return
    if place.is_geographic:
        if len(xy) >= _FEWEST_FOR_A_PATTERN and (xy % 1 == 0).all() and not place.is_one_column:
            flags = place.flags(table, choices, geographic=False)
            warn(f"every latitude and longitude is a whole number; if they are x and y in a plane, give {flags}")
        return
    orders = [swapped for swapped in (False, True) if _look_like_degrees(xy[:, ::-1] if swapped else xy)]
    if orders:
        hints = [place.flags(table, choices, geographic=True, swapped=swapped) for swapped in orders]
        other = "" if table.has_header or len(hints) == 1 else f", or {hints[1]}"
        warn(f"x and y look like degrees, but were taken as a plane; for the globe, give {hints[0]}{other}")


def _repeats(table: Table, columns: Sequence[int], xy: np.ndarray) -> bool:
    """Tell whether these columns hold the same points again, in either order."""
    for n in range(min(len(xy), _COMPARED_ROWS)):
        cells = [table.cell(n, column) for column in columns]
        parts = (pair_in(cells[0]) or ()) if len(cells) == 1 else cells
        numbers = [number for part in parts if (number := rough_number(part)) is not None]
        if len(numbers) == 2 and not np.allclose(sorted(numbers), sorted(xy[n]), rtol=_SAME_PLACE):
            return False
    return True


def warn_of_other_places(table: Table, xy: np.ndarray, used: Collection[int], choices: Choices) -> None:
    """Warn of columns that look like coordinates, were not used, and say something else."""
    groups = [[n] for n in point_columns(table) if n not in used]
    for axes in (ON_GLOBE, IN_PLANE):
        unused = [[n for n in axis_columns(table, axis) if n not in used] for axis in axes]
        groups += [list(pair) for pair in zip(*unused, strict=False)]
    if others := [n for group in groups if not _repeats(table, group, xy) for n in group]:
        flags = choices.flags(*AXES, "point")
        warn(f"the coordinates in {table.listed(others)} were not used; to choose, see {flags}")
