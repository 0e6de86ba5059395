"""The coordinates of sites whose customers have none. No distance depends on them, so a fault in them is no error."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.messages import warn
from weberkit.reading.problems.customers import on_its_surface
from weberkit.reading.problems.sites import Sites
from weberkit.reading.tables.coordinates import find_place
from weberkit.reading.tables.number_columns import read_numbers, require_numbers
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none


class Placed(NamedTuple):
    sites: Sites
    is_geographic: bool | None  # None while no table has shown it


def _points(table: Table, choices: Choices, is_geographic: bool | None) -> tuple[Floats, bool] | None:
    """Return the table's points, in degrees if they have a reference system, and whether they are in degrees."""
    if (place := find_place(table, choices, is_geographic)) is None:
        return None
    numbers = read_numbers(table, place.fields(table), choices.decimal)
    for axis in numbers:
        require_numbers(table, axis)
    written = np.column_stack([axis.values for axis in numbers])
    xy, is_in_degrees, _ = on_its_surface(written, place, wants_globe=True)
    if is_geographic not in (None, is_in_degrees):
        raise InputError("the sites and the candidates must both have latitude and longitude, or both x and y")
    return xy, is_in_degrees


def with_own_places(sites: Sites, choices: Choices, is_geographic: bool | None) -> Placed:
    """Give the sites the coordinates in their table. ``is_geographic`` is what another table has settled."""
    if sites.labelled is None or is_none(choices.point):
        return Placed(sites, is_geographic)
    try:
        found = _points(sites.labelled.table, choices, is_geographic)
    except InputError as fault:
        if choices.names_a_place:
            raise
        warn(f"the result will lack these sites' coordinates: {fault}")
        found = None
    if found is None:
        return Placed(sites, is_geographic)
    return Placed(replace(sites, fixed=found[0]), found[1])
