"""What the tables of sites, candidates and suppliers share: their places must fit those of the customers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.declarations.specs import TableSpec
from weberkit.reading.formats import crs as systems
from weberkit.reading.messages import warn
from weberkit.reading.problems.customers import Customers
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.tables.column_choice import unit_in
from weberkit.reading.tables.coordinate_warnings import warn_of_hemispheres, warn_of_other_places, warn_of_strays
from weberkit.reading.tables.coordinates import AXES, CoordinateColumns, find_place, has_place
from weberkit.reading.tables.header import prepared
from weberkit.reading.tables.joining import joined_table
from weberkit.reading.tables.reader import Records, TableReader
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import PLACE_KEYWORDS, Choices


def side_table(
    inputs: Inputs, spec: TableSpec, customers: Customers, choose_sheet: Callable[[Inputs, TableSpec, Choices], Table]
) -> tuple[Table, Choices]:
    """Return the table in its own file or sheet, or else that of the customers; and the choices for reading it."""
    choices = inputs.choices(spec)
    if inputs.is_given(spec):
        if choices.joined_sheets:
            return joined_table(inputs.grids_of(spec), spec, choices), choices
        return prepared(choose_sheet(inputs, spec, choices)), choices
    return customers.table, replace(choices, where=customers.depots, name=choices.name or customers.choices.name)


def side_place(table: Table, choices: Choices, customers: Customers) -> tuple[CoordinateColumns | None, Choices]:
    """Return the coordinates' columns, and the choices with the customers' flags for those if they fit this table.

    A column's number is only a last resort.
    """
    if not choices.place_columns and not choices.point_order and has_place(table, customers.choices):
        flags = {name: getattr(customers.choices, name) for name in PLACE_KEYWORDS}
        is_by_number = any(value and value.isdigit() and value not in table.header for value in flags.values())
        if table is customers.table or not is_by_number or not has_place(table, choices):
            choices = replace(choices, **flags)
    return find_place(table, choices, customers.is_geographic), choices


def no_coordinates(table: Table, choices: Choices) -> InputError:
    flags = choices.flags(*AXES, "point")
    return InputError(f"found no coordinates among the columns {table.listed(table.columns)}; see {flags}")


def in_customers_system(reader: TableReader, xy: Floats, customers: Customers, rows: str) -> Floats:
    """Return the points in the customers' coordinates. ``rows`` is what a message calls them."""
    if (place := reader.place) is None:
        return xy
    own = place.crs if place.crs is not None else systems.DEGREES if place.is_geographic else None
    if own is not None and customers.crs is not None:
        return systems.transformed(xy, own, customers.crs)
    if place.is_geographic != customers.is_geographic:
        flags = place.flags(reader.table, reader.choices, geographic=customers.is_geographic)
        raise InputError(
            f"{rows} and customers must both have latitude and longitude, or both x and y; to read these "
            f"like the customers', give {flags}"
        )
    return xy


def warn_of_places(reader: TableReader, records: Records, xy: Floats, customers: Customers) -> None:
    """Warn of coordinates that look wrong. ``xy`` are the records' points in the customers' coordinates."""
    if reader.place is None:
        return
    is_placed = ~np.isnan(xy[:, 0])
    placed = records.table.with_rows(np.flatnonzero(is_placed).tolist())
    if reader.table is not customers.table:
        warn_of_hemispheres(placed, records.xy[is_placed], reader.place)
        warn_of_other_places(placed, records.xy[is_placed], reader.used, reader.choices)
    warn_of_strays(placed, xy[is_placed], customers.is_geographic, customers.xy)


def warn_of_other_units(reader: TableReader, customers: Customers) -> None:
    """Warn of a capacity or an availability whose header states another unit than that of the demand."""
    table = reader.table
    for column, demand in zip(reader.amounts, customers.demand_headers, strict=False):
        units = unit_in(table.header[column]), unit_in(demand)
        if all(units) and units[0] != units[1]:
            warn(f"{table.listed([column])} and {demand!r} seem to be in different units; nothing was converted")
