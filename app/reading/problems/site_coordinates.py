"""The coordinates of sites whose customers have none. No distance depends on them, so a fault in them is no error."""

from dataclasses import replace

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.declarations.specs import TableSpec
from weberkit.reading.declarations.tables import CANDIDATES, SITES
from weberkit.reading.messages import warn
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.sites import Sites
from weberkit.reading.tables.coordinates import find_place, on_measuring_surface
from weberkit.reading.tables.number_columns import read_numbers, require_numbers
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none


def _points(table: Table, choices: Choices, is_geographic: bool | None) -> tuple[Floats, bool] | None:
    """Return the table's points, in degrees if they have a reference system, and whether they are in degrees."""
    if (place := find_place(table, choices, is_geographic)) is None:
        return None
    numbers = read_numbers(table, place.fields(table), choices.decimal)
    for axis in numbers:
        require_numbers(table, axis)
    written = np.column_stack([axis.values for axis in numbers])
    xy, is_in_degrees, _ = on_measuring_surface(written, place, wants_globe=True)
    if is_geographic not in (None, is_in_degrees):
        raise InputError("the sites and the candidates must both have latitude and longitude, or both x and y")
    return xy, is_in_degrees


def _placed(inputs: Inputs, spec: TableSpec, sites: Sites, is_geographic: bool | None) -> tuple[Sites, bool | None]:
    """Give the sites the coordinates in their table. ``is_geographic`` is what another table has settled, if any."""
    choices = inputs.choices(spec)
    if not inputs.is_given(spec) or sites.labelled is None or is_none(choices.point):
        return sites, is_geographic
    with inputs.naming_file(spec):
        try:
            found = _points(sites.labelled.table, choices, is_geographic)
        except InputError as fault:
            if choices.names_a_place:
                raise
            warn(f"the result will lack these sites' coordinates: {fault}")
            found = None
    return (sites, is_geographic) if found is None else (replace(sites, xy=found[0]), found[1])


def with_own_coordinates(inputs: Inputs, sites: Sites, candidates: Sites) -> tuple[Sites, Sites, bool]:
    """Return the sites and the candidates with their own coordinates, and whether those are on the globe."""
    sites, is_geographic = _placed(inputs, SITES, sites, None)
    if not inputs.customers_are_candidates:
        candidates, is_geographic = _placed(inputs, CANDIDATES, candidates, is_geographic)
    return sites, candidates, bool(is_geographic)
