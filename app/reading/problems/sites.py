"""Reading the tables of existing sites and of candidates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.declarations.options import OPTIONS
from weberkit.reading.declarations.specs import TableSpec, flag_of
from weberkit.reading.declarations.tables import CANDIDATES, CUSTOMERS, DISTANCES, FACILITY_COSTS, SITES
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.capacity_column import capacity_columns, warn_of_unused_capacities
from weberkit.reading.problems.customers import Customers
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.side_tables import (
    in_customers_system,
    no_coordinates,
    side_place,
    side_table,
    warn_of_other_units,
    warn_of_places,
)
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.cell_parsing import to_degrees
from weberkit.reading.tables.column_choice import is_numbering
from weberkit.reading.tables.coordinates import AXES, all_axis_columns, has_place, place_score
from weberkit.reading.tables.cost_columns import warn_of_unused_costs
from weberkit.reading.tables.header import count_named
from weberkit.reading.tables.labels import Labelled, with_whole_labels
from weberkit.reading.tables.reader import Records, TableReader, declined_columns, without_absent_columns
from weberkit.reading.tables.sheet_choice import on_sheets_called, only_table, tables_in
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none, shell_quoted

_ADDRESS = Names("address street zip postcode plz adresse dirección endereço indirizzo адрес 地址 住所")


@dataclass(frozen=True)
class Sites:
    """The facilities or the candidates in a table."""

    names: list[str]
    xy: Floats  # [I][2]; NaN where there are none
    capacity: Floats  # [I][1] or [I][K]; NaN where none is given
    is_existing: np.ndarray  # else the facility is still to be placed
    values: Mapping[str, Floats] = field(default_factory=dict)  # of the other declared columns that the table has
    skipped: tuple[SkippedRow, ...] = ()
    rounding: float = 0.0
    labelled: Labelled | None = None

    @classmethod
    def unplaced(cls, names: Sequence[str]) -> "Sites":
        """Return sites of which only the names are known."""
        count = len(names)
        return cls(list(names), np.full((count, 2), np.nan), np.full((count, 1), np.nan), np.zeros(count, bool))


def read_sites(inputs: Inputs, customers: Customers) -> Sites:
    """Read the facilities from a table of their own, or from among the customers' rows. There may be none."""
    if not inputs.is_given(SITES) and not customers.depots:
        inputs.require_no_options(SITES)
        return Sites.unplaced([])
    with inputs.naming_file(SITES):
        return _read(inputs, SITES, customers)


def read_candidates(inputs: Inputs, customers: Customers) -> Sites | None:
    """Read the candidates from a table of their own, or take the customers. Return None for free locations."""
    if inputs.is_given(CANDIDATES) and not inputs.customers_are_candidates:
        with inputs.naming_file(CANDIDATES):
            return _read(inputs, CANDIDATES, customers)
    inputs.require_no_options(CANDIDATES)
    if not inputs.customers_are_candidates:
        return None
    candidates = Sites.unplaced(customers.names or [""] * len(customers.xy))
    return replace(candidates, xy=customers.xy, values=customers.values, labelled=customers.labelled)


def labelled_tables(*tables: Sites | None) -> list[Labelled]:
    """Return the labelled rows of those sites and candidates that come from a table."""
    return [found.labelled for found in tables if found is not None and found.labelled is not None]


def require_table_for_costs(inputs: Inputs, has_table: bool) -> None:
    """Refuse a column of facility costs if no table of sites or candidates can have it."""
    if has_table or inputs.is_given(CANDIDATES) or inputs.is_given(SITES) or "sites_where" in inputs.options:
        return
    for keyword in (keyword for column in FACILITY_COSTS for keyword in column.keywords):
        if (name := inputs.column(keyword)) and not is_none(name):
            flag = flag_of(keyword)
            raise InputError(f"{flag} {shell_quoted(name)} is no number; as a column it needs --sites or --candidates")


def _choose_sheet(inputs: Inputs, spec: TableSpec, choices: Choices) -> Table:
    """Return the table that is called after facilities, of several. Beside distances, any list of labels will do."""
    inherited, has_distances = inputs.choices(CUSTOMERS), inputs.is_given(DISTANCES)
    named = [name for name in (choices.name, *choices.amounts) if name]

    def score(row: list[Any]) -> int:
        return (
            place_score(row, choices, inherited)
            + 2 * count_named(row, named)
            + bool(synonyms.CAPACITY.among(row))
            + bool(synonyms.NAME.among(row) or any(map(synonyms.FACILITY.are, row)))
        )

    grids = inputs.grids_of(spec)
    tables = tables_in(list(map(with_whole_labels, grids)) if has_distances else grids, score, choices.sheet)
    is_named = choices.place_columns or choices.amounts or choices.name
    fitting = [one for one in tables if is_named or has_place(one, choices) or score(one.header)]
    fitting = fitting or [one for one in tables if has_distances and one.has_header]
    if not fitting:
        raise InputError(
            "cannot find the table of facilities; it needs a header with a name, a capacity or coordinates. "
            f"Or name its columns, with {choices.flags('name', 'capacity', *AXES)}"
        )
    called = on_sheets_called(fitting, synonyms.FACILITY | synonyms.CENTER)
    return only_table(called if len(called) == 1 else fitting, "the facilities", choices.flag("sheet"))


def _reader(inputs: Inputs, spec: TableSpec, customers: Customers) -> TableReader:
    """Return the reader of the sites or the candidates, with its columns chosen.

    Candidates need coordinates, unless there is a table of distances. If the customers have none, those of the sites
    are left to ``site_distances.py``.
    """
    table, choices = side_table(inputs, spec, customers, _choose_sheet)
    has_distances = inputs.is_given(DISTANCES)
    place = None
    if not is_none(choices.point) and customers.has_places:
        place, choices = side_place(table, choices, customers)
    if place is None and spec is CANDIDATES and not has_distances:
        raise no_coordinates(table, choices)
    if spec is SITES and inputs.is_given(CANDIDATES):
        choices = without_absent_columns(choices, table)
    demands = [n for n in table.columns if table is customers.table and table.header[n] in customers.demand_headers]
    find_capacity = partial(capacity_columns, demands=customers.demand_headers)
    reader = TableReader(spec, table, choices, place, find_capacity, reserved=demands, may_lack_place=spec is SITES)
    if place is None and not is_none(choices.point) and not has_distances:
        _require_no_hidden_place(table, reader.used, customers, choices)
    return reader


def _read(inputs: Inputs, spec: TableSpec, customers: Customers) -> Sites:
    reader = _reader(inputs, spec, customers)
    records = reader.read()
    table, has_distances = records.table, inputs.is_given(DISTANCES)
    xy = in_customers_system(reader, records.xy, customers, SITES.rows)
    capacity = np.full((records.count, 1), np.nan) if records.amounts is None else records.amounts
    is_placed = ~np.isnan(xy[:, 0])
    fixed = f", {is_placed.sum()} of them fixed," if spec is SITES and not has_distances else ""
    LOG.info(f"Read {records.count:,} {spec.rows}{table.on_sheet}{fixed} from {table.listed(reader.used)}.")

    _warn_of_unused_columns(reader, table, customers, has_distances)
    bare = np.flatnonzero(~is_placed & np.isnan(capacity).all(axis=1))
    if len(bare) and reader.numeric and not has_distances:
        warn(f"{table.row_numbers(bare)}: with no coordinates and no capacity, this is a facility to be placed")
    warn_of_places(reader, records, xy, customers)
    if spec is SITES:
        _warn_of_empty_costs(reader, records)
    names = records.names or [""] * records.count
    return Sites(names, xy, capacity, is_placed, records.values, records.skipped, table.grid.rounding, records.labelled)


def _warn_of_unused_columns(reader: TableReader, kept: Table, customers: Customers, has_distances: bool) -> None:
    """Warn of the columns that might have been a capacity or a cost, in the rows that were ``kept``."""
    if not reader.choices.wants_no_amount:
        axes = all_axis_columns(reader.table) if has_distances else []
        warn_of_unused_capacities(reader, kept, [*reader.used, *reader.selection.columns, *axes])
        warn_of_other_units(reader, customers)
    declined = declined_columns(reader.spec.columns, kept, reader.choices)
    of_customers = customers.labelled.numbers if reader.table is customers.table else []
    used = [*reader.used, *declined, *of_customers]
    warn_of_unused_costs(kept, used, reader.spec.rows, "--fixed-cost names the fixed cost")


def _warn_of_empty_costs(reader: TableReader, records: Records) -> None:
    for column in reader.columns:
        if len(empty := np.flatnonzero(np.isnan(records.values[column.name]))):
            option = OPTIONS[column.keywords[0]]
            flag = f"{flag_of(option.name)} {str(option.metavar).removesuffix('|COLUMN')}"
            warn(f"{records.table.row_numbers(empty)}: an empty {column.words} is that of {flag}, or else 0")


def _could_be_coordinate(cells: Sequence[Any], customers: Customers) -> bool:
    """Tell whether cells may be coordinates: angles with fractions, or in the plane numbers near the customers'."""
    readings = ([to_degrees(cell, mark, compass) for mark in ".," for compass in ("NS", "EW")] for cell in cells)
    values = np.array([known[0] for found in readings if (known := [one for one in found if one is not None])])
    if len(values) == 0:
        return False
    if customers.is_geographic:
        return bool((np.abs(values) <= 180).all() and (values % 1 != 0).any())
    low, high = customers.xy.min(), customers.xy.max()
    return bool(((2 * low - high <= values) & (values <= 2 * high - low)).all()) and not is_numbering(cells)


def _require_no_hidden_place(table: Table, taken: Collection[int], customers: Customers, choices: Choices) -> None:
    """Ask if some columns could be coordinates, since without any every facility is placed anew."""
    axes = ("lat", "lon") if customers.is_geographic else ("x", "y")
    advice = f"name them with {choices.flag(axes[0])} and {choices.flag(axes[1])}"
    advice += f", or give {choices.flag('point', 'none')} to place every facility anew"
    if stray := all_axis_columns(table):
        raise InputError(f"column {table.listed(stray[:1])} has no second coordinate beside it; {advice}")
    spare = [n for n in table.columns if n not in taken and not synonyms.MONEY.occur_in(table.header[n])]
    fitting = [n for n in spare if _could_be_coordinate(table.sample(n), customers)]
    if len(fitting) > 1:
        raise InputError(f"the columns {table.listed(fitting)} could be coordinates; {advice}")
    addresses = [
        n for known in (_ADDRESS, synonyms.PLACE, synonyms.POINT) for n in known.among(table.header) if table.sample(n)
    ]
    if addresses:
        warn(f"column {table.listed(addresses[:1])} holds no coordinates, so every facility is placed anew")
