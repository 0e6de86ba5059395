"""Reading the table of customers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats, if_known
from weberkit.model.origin import Origin, SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.declarations.tables import CANDIDATES, CUSTOMERS, DISTANCES, ORDER_LINES
from weberkit.reading.formats.crs import DEGREES, unit_of
from weberkit.reading.formats.grid import Grid
from weberkit.reading.keywords import NO_SOURCE, recorded
from weberkit.reading.messages import LOG, naming_file, warn
from weberkit.reading.problems.customer_coordinates import customer_place, customer_points
from weberkit.reading.problems.customer_sheet import customer_table
from weberkit.reading.problems.demand_column import demand_columns, demand_unit, report_unit_demand, warn_of_mixed_units
from weberkit.reading.problems.depot_rows import without_depots
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.problems.order_lines import order_table, summed_demand
from weberkit.reading.tables.column_choice import amounts_called
from weberkit.reading.tables.cost_columns import warn_of_unused_costs
from weberkit.reading.tables.filters import conditions_by_table
from weberkit.reading.tables.header import prepared
from weberkit.reading.tables.labels import Labelled
from weberkit.reading.tables.reader import TableReader, declined_columns
from weberkit.reading.tables.sheet_choice import on_sheet
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices
from weberkit.reading.units import GLOBE_UNITS, symbol_of

_NO_DEMAND_ADVICE = "If a column is the wrong one, name the right one; --demand none gives each customer 1"


@dataclass(frozen=True)
class Customers:
    """The customers, and what the readers of the other tables need to know of their table."""

    xy: Floats  # NaN if there are none
    is_geographic: bool
    crs: Any  # of ``xy``, if it is known
    demand: Floats  # [J][K]; 1 each if the table has none
    demand_headers: list[str]
    demand_unit: str
    values: Mapping[str, Floats]  # of the other declared columns that the table has
    names: list[str] | None
    skipped: tuple[SkippedRow, ...]
    rounding: float
    table: Table  # with all its rows
    choices: Choices
    depots: tuple[str, ...]  # the conditions that pick the facilities or the suppliers among those rows
    labelled: Labelled
    stated_unit: str = ""  # the symbol of the unit that their table of distances states

    @classmethod
    def of_labels(cls, labels: Sequence[Any], xy: Floats | None = None) -> "Customers":
        """Return customers with a demand of 1, who have no table. ``xy`` are longitudes and latitudes."""
        rows = [(number, [label]) for number, label in enumerate(labels, 1)]
        table = Table(["customer"], rows, Grid(rows), has_header=False)
        return cls(
            xy=np.full((len(rows), 2), np.nan) if xy is None else xy,
            is_geographic=xy is not None,
            crs=None if xy is None else DEGREES,
            demand=np.ones((len(rows), 1)),
            demand_headers=[],
            demand_unit="",
            values={},
            names=table.texts(0) if any(table.texts(0)) else None,
            skipped=(),
            rounding=0.0,
            table=table,
            choices=Choices(),
            depots=(),
            labelled=Labelled(table, 0, (), "--distances-to"),
        )

    @property
    def has_places(self) -> bool:
        return if_known(self.xy[:1]) is not None

    def single_demand(self, problem: str) -> Floats:
        """Return the demand as a vector, for a kind of problem that has one commodity."""
        if self.demand.shape[1] > 1:
            raise InputError(f"{problem} has one commodity, so give --demand once")
        return self.demand[:, 0]

    def unit_on_globe(self, inputs: Inputs) -> str | None:
        """Return the problem's ``geographic``: the unit of distances on the globe, or None in the plane."""
        if not self.is_geographic:
            return None
        unit = inputs.options.get("unit", "km")
        if (symbol := symbol_of(unit)) not in GLOBE_UNITS and not inputs.is_given(DISTANCES):
            raise InputError(f"between latitudes and longitudes --unit is km or mi; {unit!r} needs --distances")
        return symbol if symbol in GLOBE_UNITS else "km"


def read_customers(inputs: Inputs) -> Customers:
    """Read the customers from the source, and their demand from there or from a table of order lines."""
    order_sheets = None
    if inputs.is_given(ORDER_LINES):
        with inputs.naming_file(ORDER_LINES):
            order_sheets = on_sheet(inputs.grids_of(ORDER_LINES), inputs.options.get("demand_sheet"))
    with inputs.naming_file(CUSTOMERS):
        return _read(inputs, order_sheets)


def _read(inputs: Inputs, order_sheets: Sequence[Grid] | None) -> Customers:
    columns = CUSTOMERS.columns + (CANDIDATES.columns if inputs.customers_are_candidates else ())
    spec = replace(CUSTOMERS, columns=tuple(filter(inputs.applies, columns)))
    given = inputs.choices(spec)
    table = prepared(customer_table(inputs, given, order_sheets or ()))
    place, choices = customer_place(table, given, inputs.is_given(DISTANCES))
    axes = place.columns if place else ()
    orders = order_table(inputs, order_sheets, table, axes, choices)

    reader = TableReader(spec, table, choices, place, demand_columns if orders is None else None)
    used = reader.used
    units = [numbers.unit for numbers in reader.amount_numbers()]
    conditions, of_orders = conditions_by_table(choices.where, table, orders) if orders else (list(choices.where), [])
    selection, depots = without_depots(inputs, reader, conditions)
    records = reader.read(selection, advice=_NO_DEMAND_ADVICE if reader.amounts else "")
    _log_columns(reader, records.count)

    demand, headers, skipped = records.amounts, [table.header[n] for n in reader.amounts], records.skipped
    if orders is not None:
        choices = replace(choices, where=tuple(of_orders))
        with naming_file(orders.grid.file if orders.grid.file != table.grid.file else None):
            demand, headers, lines = summed_demand(inputs, table, records.table, orders, axes, choices)
        skipped += lines
    elif reader.amounts:
        warn_of_mixed_units(records.table)
    elif not choices.wants_no_amount:
        report_unit_demand(table, used)

    wants_globe = symbol_of(inputs.options.get("unit", "")) in GLOBE_UNITS
    xy, is_geographic, crs = customer_points(records, place, used, given, wants_globe)
    if not table.grid.is_machine_written and not depots:
        _warn_of_capacities(records.table, [*used, *selection.columns])
    return Customers(
        xy=xy,
        is_geographic=is_geographic,
        crs=crs,
        demand=np.ones((records.count, 1)) if demand is None else demand,
        demand_headers=headers,
        demand_unit=demand_unit(headers, units),
        values=records.values,
        names=records.names,
        skipped=skipped,
        rounding=max(table.grid.rounding, orders.grid.rounding if orders else 0.0),
        table=table,
        choices=given,
        depots=depots,
        labelled=records.labelled,
    )


def _log_columns(reader: TableReader, count: int) -> None:
    table = reader.table
    chosen = [reader.place.description(table) if reader.place else "no coordinates"]
    if reader.amounts:
        chosen.append(f"demand = {table.listed(reader.amounts)}")
    if reader.name is not None:
        chosen.append(f"name = {table.listed([reader.name])}")
    LOG.info(f"Read {count:,} rows{table.on_sheet}: {', '.join(chosen)}.")


def _warn_of_capacities(table: Table, used: Collection[int]) -> None:
    if found := [n for n in amounts_called(table, synonyms.CAPACITY, used) if table.sample(n)]:
        warn(
            f"column {table.listed(found)} of the customers looks like a capacity, and was not used; "
            "capacities come from --capacity, --sites, --sites-where or a table of --candidates"
        )


def warn_of_customers_costs(customers: Customers, advice: str, read_elsewhere: Collection[str] = ()) -> None:
    """Warn of the columns that look like a cost and were not used.

    The facilities may come from the same table, so the headers that were ``read_elsewhere`` count as used.
    """
    table = customers.labelled.table
    used = [*customers.labelled.numbers, *(n for n in table.columns if table.header[n] in read_elsewhere)]
    used += declined_columns(CUSTOMERS.columns, table, customers.choices)
    rates = [n for n in table.columns if synonyms.RATE.lead(table.header[n], synonyms.OUTBOUND, synonyms.CARRIAGE)]
    if unused := [n for n in rates if n not in used]:
        warn(f"column {table.listed(unused)} was not used; as the cost per unit and distance, give it to --rate")
    warn_of_unused_costs(table, [*used, *rates], "customers", advice)


def _distance_unit(inputs: Inputs, customers: Customers) -> str:
    """Return what the distances are called: the user's word, or else the unit that their table states."""
    word, stated = inputs.options.get("unit", "").strip(), customers.stated_unit
    if not word:
        return stated
    if customers.crs is not None and not customers.is_geographic and not inputs.is_given(DISTANCES):
        stated = symbol_of(unit_of(customers.crs))
    if stated and symbol_of(word) != stated:
        warn(f"the distances seem to be in {stated}, and --unit calls them {word!r}; nothing was converted")
    return symbol_of(word) or word


def origin_of(inputs: Inputs, customers: Customers, *skipped: tuple[SkippedRow, ...]) -> Origin:
    """Return the record of how a problem was read. ``skipped`` are the bad rows of the other tables."""
    return Origin(
        options=recorded(inputs.given, inputs.source) | ({} if inputs.has_customers else {NO_SOURCE: None}),
        skipped_rows=sum(skipped, customers.skipped),
        demand_unit=customers.demand_unit,
        distance_unit=_distance_unit(inputs, customers),
        currency=inputs.options.get("currency", ""),
        crs=customers.crs,
    )
