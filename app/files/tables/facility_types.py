"""A network's types of facility from a table: a row for each, with its count, capacity, costs and link rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weberkit.files import names
from weberkit.files.formats.grid import Grid
from weberkit.files.formats.sources import on_sheet
from weberkit.files.tables.cells import holds_number
from weberkit.files.tables.choices import Choices
from weberkit.files.tables.columns import name_column
from weberkit.files.tables.filters import selected
from weberkit.files.tables.header import prepared, table_in
from weberkit.files.tables.numbers import Field, Holds, Numbers, read_numbers
from weberkit.files.tables.rows import read_rows
from weberkit.files.tables.table import Table, only_table
from weberkit.files.text import LOG, caution
from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow

_KNOWN = (
    "name, count, capacity, fixed cost, variable cost, conversion, rate, inbound rate, outbound rate, "
    "inbound fixed cost and outbound fixed cost"
)
_FEWEST = names.Names("min minimum least")


@dataclass(frozen=True)
class Types:
    names: list[str | None]
    values: Mapping[str, Floats] = field(default_factory=dict)  # by role; NaN where a cell is empty
    skipped: tuple[SkippedRow, ...] = ()

    def of(self, role: str) -> Floats:
        """NaN where none is given. A column of rates stands for both sides."""
        either = self.values.get("rate") if role.endswith("_rate") else None
        usual = np.full(len(self.names), np.nan) if either is None else either
        own = self.values.get(role, usual)
        return np.where(np.isnan(own), usual, own)


ONE_TYPE = Types([None])


def _role(header: Any) -> str | None:
    """What a column is for, as the keyword of ``read`` that would give one value for all types."""

    def says(*known: names.Names) -> bool:
        return isinstance(header, str) and any(one.occur_in(header) for one in known)

    is_money = says(names.MONEY, names.RATE, names.FIXED_COST, names.CARRIAGE)
    is_fixed = says(names.FIXED, names.FIXED_COST)
    if says(_FEWEST):
        return None
    if says(names.CONVERSION):
        return None if says(names.MONEY) else "conversion"
    for side, known in (("inbound", names.INBOUND), ("outbound", names.OUTBOUND)):
        if says(known):
            is_charge = is_fixed or says(names.LINK)
            return f"{side}_fixed_cost" if is_charge and not says(names.RATE) else f"{side}_rate" if is_money else None
    if says(names.LINK):
        return "rate" if says(names.RATE) else None
    if is_fixed:
        return "fixed_cost"
    if says(names.VARIABLE):
        return "capacity" if says(names.CAPACITY) and not is_money else "variable_cost"
    if is_money:
        return "rate" if says(names.CARRIAGE) else None
    if says(names.CAPACITY):
        return "capacity"
    return "count" if says(names.COUNT) and not says(names.KIND, names.IDENTIFIER) else None


def _score(row: list[Any]) -> int:
    return len(set(map(_role, row)) - {None})


def _types_table(grids: Sequence[Grid], choices: Choices) -> Table:
    tables = [table_in(grid, _score) for grid in on_sheet(list(grids), choices.sheet)]
    fitting = [table for table in tables if table.has_header and _score(table.header)]
    if not fitting:
        raise InputError(f"cannot find the table of types; its header has some of: {_KNOWN}")
    called = [table for table in fitting if names.TYPES.occur_in(table.grid.sheet or "")]
    return prepared(only_table(called or fitting, "the types of facility", choices.flag("sheet")))


def _columns(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, role in enumerate(map(_role, table.header)):
        if role is not None and found.setdefault(role, column) != column:
            both, meaning = table.listed([found[role], column]), role.replace("_", " ")
            raise InputError(f"more than one column could be the {meaning}: {both}; rename one")
    return found


def _as_share(table: Table, conversion: Numbers) -> None:
    """Turn percentages into shares, in place."""
    if conversion.unit == "%" or "%" in table.header[conversion.field.column]:
        conversion.values, conversion.unit = conversion.values / 100, ""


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
    called = [n for n in free if names.KIND.occur_in(table.header[n]) and not names.NAME.among(table.header)]
    name = called[0] if called else name_column(table, choices, columns.values(), names.FACILITY)
    if unused := [n for n in free if n != name and any(map(holds_number, table.sample(n)))]:
        caution(f"{table.listed(unused)} of the types was not used; the columns that are read are {_KNOWN}")
    chosen = ", ".join(f"{role.replace('_', ' ')} = {table.listed([column])}" for role, column in columns.items())
    LOG.info(f"Read {len(rows.positions):,} types of facility{table.on_sheet}: {chosen}.")
    labels = [""] * len(rows.positions) if name is None else rows.table.texts(name)
    return Types([label or None for label in labels], dict(zip(columns, rows.values, strict=True)), rows.skipped)
