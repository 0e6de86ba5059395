"""A network's types of facility from a table: a row for each, with its count, capacity, costs and link rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.load import on_sheet
from weberkit.reading.messages import LOG, warn
from weberkit.reading.tables.cell_parsing import holds_number
from weberkit.reading.tables.column_choice import name_column
from weberkit.reading.tables.filters import selected
from weberkit.reading.tables.header import prepared, table_in
from weberkit.reading.tables.number_columns import Field, Holds, Numbers, read_numbers
from weberkit.reading.tables.rows import read_rows
from weberkit.reading.tables.table import Table, only_table
from weberkit.reading.tables.user_choices import Choices

_KNOWN = (
    "name, count, capacity, fixed cost, variable cost, conversion, rate, inbound rate, outbound rate, "
    "inbound fixed cost and outbound fixed cost"
)
_IN_MONEY = (synonyms.MONEY, synonyms.CURRENCY, synonyms.MEASURE)
_THROUGHPUT = synonyms.Names("throughput output durchsatz")
_PER = synonyms.Names("per pro in")
_LIKE_A_PERCENTAGE = 5.0  # a conversion above this


@dataclass(frozen=True)
class Types:
    names: list[str | None]
    values: Mapping[str, Floats] = field(default_factory=dict)  # by role; NaN where a cell is empty
    skipped: tuple[SkippedRow, ...] = ()

    def label(self, t: int) -> str:
        return f"type {self.names[t]!r}" if self.names[t] else f"type {t}"

    def of(self, role: str) -> Floats:
        """NaN where none is given. A column of rates stands for both sides."""
        either = self.values.get("rate") if role.endswith("_rate") else None
        usual = np.full(len(self.names), np.nan) if either is None else either
        own = self.values.get(role, usual)
        return np.where(np.isnan(own), usual, own)


ONE_TYPE = Types([None])


def _link_role(header: str, side: synonyms.Names) -> str | None:
    if not side.lead(header, synonyms.CARRIAGE, synonyms.LENGTH, synonyms.FIXED, synonyms.LINK, *_IN_MONEY):
        return None
    is_rate = synonyms.RATE.occur_in(header) or synonyms.LENGTH.occur_in(header)
    if synonyms.FIXED.occur_in(header) or (synonyms.LINK.occur_in(header) and not is_rate):
        return "fixed_cost"
    return "rate" if is_rate or synonyms.CARRIAGE.occur_in(header) else None


def _role(header: Any) -> str | None:
    """What a column is for, as the keyword of ``read`` that would give one value for all types.

    A word that is not known to keep the meaning leaves the column unused: "labour rate", "yield loss".
    """
    if not isinstance(header, str):
        return None
    for side, known in (("inbound", synonyms.INBOUND), ("outbound", synonyms.OUTBOUND)):
        if role := _link_role(header, known):
            return f"{side}_{role}"
    is_variable = synonyms.VARIABLE.are(header) or synonyms.MONEY.occur_in(header)
    of_a_facility = (synonyms.SPAN, synonyms.BUILDING, synonyms.MONEY, synonyms.CURRENCY, _PER)
    fits = {
        "conversion": synonyms.CONVERSION.lead(header, synonyms.RATIO),
        "rate": synonyms.CARRIAGE.lead(header, synonyms.LINK, synonyms.LENGTH, *_IN_MONEY)
        and synonyms.words(header)[-1] != "in",
        "fixed_cost": synonyms.FIXED.lead(header, *of_a_facility) or synonyms.FIXED_COST.lead(header, *of_a_facility),
        "variable_cost": synonyms.VARIABLE.lead(header, *_IN_MONEY) and is_variable,
        "capacity": synonyms.CAPACITY.lead(header, synonyms.SPAN, synonyms.OUTPUT, synonyms.MEASURE)
        or _THROUGHPUT.lead(header, synonyms.SPAN),
        "count": synonyms.COUNT.lead(header, synonyms.BUILDING),
    }
    return next((role for role, is_it in fits.items() if is_it), None)


def _score(row: list[Any]) -> int:
    return len(set(map(_role, row)) - {None})


def _types_table(grids: Sequence[Grid], choices: Choices) -> Table:
    tables = [table_in(grid, _score) for grid in on_sheet(list(grids), choices.sheet)]
    fitting = [table for table in tables if table.has_header and _score(table.header)]
    if not fitting:
        raise InputError(f"cannot find the table of types; its header has some of: {_KNOWN}")
    called = [table for table in fitting if synonyms.TYPES.occur_in(table.grid.sheet or "")]
    return prepared(only_table(called or fitting, "the types of facility", choices.flag("sheet")))


def _columns(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, role in enumerate(map(_role, table.header)):
        if role is not None and found.setdefault(role, column) != column:
            both, meaning = table.listed([found[role], column]), role.replace("_", " ")
            raise InputError(f"more than one column could be the {meaning}: {both}; rename one")
    return found


def _as_share(table: Table, conversion: Numbers) -> None:
    """Turn percentages into shares, in place. A workbook stores its 80% as 0.8, whatever the header says."""
    column = conversion.field.column
    is_large = bool((conversion.values > _LIKE_A_PERCENTAGE).any())
    says_percent = "%" in table.header[column] or bool({"percent", "pct"} & {*synonyms.all_words(table.header[column])})
    if conversion.unit == "%" or (says_percent and is_large):
        conversion.values, conversion.unit = conversion.values / 100, ""
    elif is_large or (says_percent and table.grid.sheet is None):
        warn(f"column {table.listed([column])} was read as product per unit of supply; write a percentage as 80%")


def _complain(numbers: Numbers | None, is_bad: Any, complaint: str) -> None:
    if numbers is not None:
        numbers.complaints |= dict.fromkeys(np.flatnonzero(is_bad(numbers.values)).tolist(), complaint)


def read_types(grids: Sequence[Grid], choices: Choices) -> Types:
    table = _types_table(grids, choices)
    columns = _columns(table)
    holds = {role: Holds.CAPACITY if role == "capacity" else Holds.PRICE for role in columns}
    fields = [Field(column, holds[role], is_optional=True) for role, column in columns.items()]
    numbers = dict(zip(columns, read_numbers(table, fields, choices.decimal), strict=True))
    if "conversion" in numbers:
        _as_share(table, numbers["conversion"])
    _complain(numbers.get("conversion"), lambda values: values == 0, "must be above 0")
    _complain(numbers.get("count"), lambda values: values % 1 > 0, "is no whole number")
    rows = read_rows(table, list(numbers.values()), selected(table, (), choices), choices)

    free = [n for n in table.columns if n not in columns.values()]
    called = [n for n in free if synonyms.KIND.occur_in(table.header[n]) and not synonyms.NAME.among(table.header)]
    name = called[0] if called else name_column(table, choices, columns.values(), synonyms.FACILITY)
    if unused := [n for n in free if n != name and any(map(holds_number, table.sample(n)))]:
        warn(f"{table.listed(unused)} of the types was not used; the columns that are read are {_KNOWN}")
    chosen = ", ".join(f"{role.replace('_', ' ')} = {table.listed([column])}" for role, column in columns.items())
    LOG.info(f"Read {len(rows.positions):,} types of facility{table.on_sheet}: {chosen}.")
    labels = [""] * len(rows.positions) if name is None else rows.table.texts(name)
    return Types([label or None for label in labels], dict(zip(columns, rows.values, strict=True)), rows.skipped)
