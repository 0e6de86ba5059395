"""Reading the table of distances, and joining it to the existing sites and the candidates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weberkit.model.candidates import checked_distances
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading.declarations.specs import TableSpec, flag_of
from weberkit.reading.declarations.tables import CANDIDATES, CUSTOMERS, DISTANCES, FACILITY_COSTS, SITES
from weberkit.reading.distances.alone import customer_labels, with_customers_side
from weberkit.reading.distances.bare_matrix import routes_in_order, warn_of_far_waypoints
from weberkit.reading.distances.labelled_matrix import ROWS
from weberkit.reading.distances.layout import named_side, read_routes, with_labels_as_cells
from weberkit.reading.distances.routes import Routes
from weberkit.reading.formats.grid import BareMatrix, Grid, text_of
from weberkit.reading.formats.limits import LONG_OR_MATRIX
from weberkit.reading.formats.load import Document, load
from weberkit.reading.formats.routing_json import routing_matrix
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.customers import Customers
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.sites import Sites, labelled_tables, require_table_for_costs
from weberkit.reading.tables.coordinates import find_place, on_measuring_surface
from weberkit.reading.tables.labels import Labelled, key_of, listed_labels
from weberkit.reading.tables.number_columns import read_numbers, require_numbers
from weberkit.reading.tables.reader import TableReader, coordinate_fields, without_absent_columns
from weberkit.reading.tables.sheet_choice import on_sheet
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none


class _Joined(NamedTuple):
    distances: Floats  # a row for each existing site, then one for each candidate
    sites: Sites
    candidates: Sites
    customers: list[int] | None  # the one at each candidate, if no table lists those and all are customers


def load_distances(inputs: Inputs) -> Grid | BareMatrix:
    """Return the table of distances from an array, a routing engine's answer, a file or a sheet."""
    options, choices = inputs.options, inputs.choices(DISTANCES)
    with inputs.naming_file(DISTANCES):
        given = with_labels_as_cells(options.get("distances"))
        if isinstance(given, np.ndarray | list):
            return BareMatrix(checked_distances(given))
        if given is None:
            found: list[Grid] | Document = inputs.grids_of(DISTANCES)
        elif isinstance(given, dict):
            found = Document(given)
        else:
            found = load(given, options.get("encoding"), limit=LONG_OR_MATRIX)
        if isinstance(found, Document):
            return routing_matrix(found.data, choices.columns.get("column"), options.get("unit"))
        grids = on_sheet(found, choices.sheet)
        if len(grids) > 1:
            sheets = listed_labels([grid.sheet for grid in grids])
            raise InputError(f"the workbook has the sheets {sheets}; choose with --distances-sheet")
    return grids[0]


def customers_in(inputs: Inputs, table: Grid | BareMatrix) -> Customers:
    """Return the customers of a table of distances that is given without a table of theirs."""
    with inputs.naming_file(DISTANCES):
        if isinstance(table, Grid):
            customers = Customers.of_labels(customer_labels(table, inputs.choices(DISTANCES)))
        else:
            matrix = table.transposed() if named_side(inputs.choices(DISTANCES)) == ROWS else table
            customers = Customers.of_labels([""] * matrix.lengths.shape[1], matrix.column_xy)
    LOG.info(f"The distances have {len(customers.xy):,} customers, who each get a demand of 1.")
    return customers


def with_distances(
    inputs: Inputs, table: Grid | BareMatrix, customers: Customers, sites: Sites, candidates: Sites | None
) -> tuple[Floats, Customers, Sites, Sites]:
    """Read the distances, and return them with the other tables as completed by them."""
    with inputs.naming_file(DISTANCES):
        routes = _routes(inputs, table, customers, labelled_tables(sites, candidates))
        distances, sites, candidates, at_customers = _joined(routes, sites, candidates)
    sites = replace(sites, skipped=sites.skipped + routes.skipped)
    customers = replace(customers, names=customers.names or routes.customer_labels, stated_unit=routes.unit)
    require_table_for_costs(inputs, has_table=at_customers is not None)
    if at_customers is not None:
        with inputs.naming_file(CUSTOMERS):
            customers, candidates = _at_customers(inputs, customers, candidates, at_customers)
    if not customers.has_places:
        sites, is_geographic = _placed(inputs, SITES, sites, None)
        if not inputs.customers_are_candidates:
            candidates, is_geographic = _placed(inputs, CANDIDATES, candidates, is_geographic)
        customers = replace(customers, is_geographic=bool(is_geographic))
    if routes.site_xy is not None and customers.is_geographic:
        sites, candidates = _at_waypoints(sites, candidates, routes.site_xy)
    return distances, customers, sites, candidates


def _at_waypoints(sites: Sites, candidates: Sites, waypoints: Floats) -> tuple[Sites, Sites]:
    """Give the existing sites and the candidates that have no coordinates those of a routing engine's answer."""
    own = np.vstack([sites.xy[sites.is_existing], candidates.xy])
    warn_of_far_waypoints(own, waypoints, "site")
    of_existing, of_candidates = np.split(np.where(np.isnan(own), waypoints, own), [sites.is_existing.sum()])
    xy = sites.xy.copy()
    xy[sites.is_existing] = of_existing
    return replace(sites, xy=xy), replace(candidates, xy=of_candidates)


def _routes(inputs: Inputs, table: Grid | BareMatrix, customers: Customers, sites: Sequence[Labelled]) -> Routes:
    choices = inputs.choices(DISTANCES)
    if isinstance(table, BareMatrix):
        routes = routes_in_order(table, choices, customers.xy, customers.is_geographic)
    elif inputs.has_customers:
        routes = read_routes(table, choices, customers.labelled, sites)
    else:
        routes = read_routes(table, with_customers_side(table, choices), customers.labelled, sites)
    count, missing = len(routes.lengths), int((~np.isfinite(routes.lengths)).sum())
    LOG.info(f"Read the distances from {count:,} sites" + (f"; {missing:,} pairs have no route." if missing else "."))
    return routes


def _at_customers(inputs: Inputs, customers: Customers, candidates: Sites, rows: list[int]) -> tuple[Customers, Sites]:
    """Give the candidates the names, places and costs of these customers. Those columns then count as used.

    A number after ``--fixed-cost`` holds for all of them, as the user has not called their table one of sites.
    """
    candidates = replace(candidates, xy=customers.xy[rows])
    if customers.names and not any(candidates.names):
        candidates = replace(candidates, names=[customers.names[j] for j in rows])
    labelled, given = customers.labelled, inputs.choices(CANDIDATES)
    table = replace(labelled.table, rows=[labelled.table.rows[n] for n in rows])
    spec = replace(CANDIDATES, columns=tuple(column for column in FACILITY_COSTS if column.name not in given.defaults))
    choices = without_absent_columns(given, table) if inputs.is_given(SITES) else given
    reader = TableReader(spec, table, choices, reserved=labelled.numbers)
    for column, n in reader.columns.items():
        if column.name not in given.columns:
            taken = f"{table.listed([n])} was taken as their {column.words}"
            warn(f"the candidates are customers, so {taken}; see {flag_of(column.keywords[0])} none")
    values = {}
    for name, numbers in reader.column_numbers().items():
        require_numbers(table, numbers)
        values[name] = numbers.values
    labelled = replace(labelled, numbers=[*labelled.numbers, *reader.numeric])
    return replace(customers, labelled=labelled), replace(candidates, values=values)


def _customers_at(routes: Routes, rows: Sequence[int]) -> list[int] | None:
    return [routes.customer_at[n] for n in rows] if rows and all(n in routes.customer_at for n in rows) else None


def _by_position(routes: Routes, sites: Sites, candidates: Sites | None) -> _Joined:
    """Join a matrix without labels to the sites and then the candidates, in order.

    Every facility in the table is then an existing one, unless others have coordinates and it has none.
    """
    lengths = routes.lengths
    is_existing = sites.is_existing if sites.is_existing.any() else ~sites.is_existing
    left = len(lengths) - int(is_existing.sum())
    if left < 0 or (candidates is not None and left != len(candidates.xy)):
        wanted = int(is_existing.sum()) + (0 if candidates is None else len(candidates.xy))
        raise InputError(f"the matrix is for {len(lengths):,} sites, but there are {wanted:,} sites and candidates")
    customers = None if candidates or is_existing.any() else _customers_at(routes, range(left))
    return _Joined(
        lengths, replace(sites, is_existing=is_existing), candidates or Sites.unplaced([""] * left), customers
    )


def _joined(routes: Routes, sites: Sites, candidates: Sites | None) -> _Joined:
    """Join the routes to the sites, which exist if they have any. By default the others are the candidates."""
    if routes.sites is None:
        return _by_position(routes, sites, candidates)
    row_of = {key_of(label): n for n, label in enumerate(routes.sites)}
    keys = [] if sites.labelled is None else sites.labelled.keys_in(row_of, "facilities", needs_all=False)
    is_existing = np.array([key in row_of for key in keys], bool)
    is_new = ~is_existing & ~sites.is_existing & ~np.isnan(sites.capacity).all(axis=1)
    if sites.labelled is not None and is_existing.any() and not any(sites.names):
        sites = replace(sites, names=sites.labelled.labels_in(row_of))
    if lost := [sites.names[n] or f"number {n + 1}" for n in np.flatnonzero(~is_existing & ~is_new)]:
        raise InputError(f"there are no distances from the existing site {listed_labels(lost)}")
    rows = [row_of[key] for key in keys if key in row_of]
    customers = None
    if candidates is None:
        others = sorted(set(np.flatnonzero(~np.isnan(routes.lengths).all(axis=1)).tolist()) - set(rows))
        candidates = Sites.unplaced([text_of(routes.sites[n]) for n in others])
        customers = _customers_at(routes, others)
        LOG.info(f"The candidates are {listed_labels(candidates.names) or 'none'}.")
    else:
        assert candidates.labelled is not None
        others = [row_of[key] for key in candidates.labelled.keys_in(row_of, "candidates")]
        if not any(candidates.names):
            candidates = replace(candidates, names=[text_of(routes.sites[n]) for n in others])
        if both := [routes.sites[n] for n in sorted(set(rows) & set(others))]:
            warn(f"{listed_labels(both)} is an existing site and a candidate, so a second facility may open there")
    if unused := [routes.sites[n] for n in sorted(set(row_of.values()) - {*rows, *others})]:
        LOG.info(
            f"The distances from {listed_labels(unused)} were not used, as those are neither sites nor candidates."
        )
    if not rows + others:
        raise InputError("no site has a route to any customer")
    return _Joined(routes.lengths[rows + others], replace(sites, is_existing=is_existing), candidates, customers)


def _points(table: Table, choices: Choices, is_geographic: bool | None) -> tuple[Floats, bool] | None:
    """Return the table's points, in degrees if they have a reference system, and whether they are in degrees."""
    if (place := find_place(table, choices, is_geographic)) is None:
        return None
    numbers = read_numbers(table, coordinate_fields(table, place), choices.decimal)
    for axis in numbers:
        require_numbers(table, axis)
    written = np.column_stack([axis.values for axis in numbers])
    xy, is_in_degrees, _ = on_measuring_surface(written, place, wants_globe=True)
    if is_geographic not in (None, is_in_degrees):
        raise InputError("the sites and the candidates must both have latitude and longitude, or both x and y")
    return xy, is_in_degrees


def _placed(inputs: Inputs, spec: TableSpec, sites: Sites, is_geographic: bool | None) -> tuple[Sites, bool | None]:
    """Give the sites their table's coordinates, where the customers have none. No distance depends on them.

    ``is_geographic`` is what another table has settled, if any.
    """
    choices = inputs.choices(spec)
    if not inputs.is_given(spec) or sites.labelled is None or is_none(choices.point):
        return sites, is_geographic
    with inputs.naming_file(spec):
        try:
            found = _points(sites.labelled.table, choices, is_geographic)
        except InputError as fault:
            if choices.place_columns:
                raise
            warn(f"the result will lack these sites' coordinates: {fault}")
            found = None
    return (sites, is_geographic) if found is None else (replace(sites, xy=found[0]), found[1])
