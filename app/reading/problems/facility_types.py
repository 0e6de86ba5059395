"""Reading a network's types of facility: a row for each, with its count, capacity, costs and link rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import SkippedRow
from weberkit.reading import synonyms
from weberkit.reading.declarations.tables import TYPES
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import LOG, warn
from weberkit.reading.problems.inputs import Inputs
from weberkit.reading.tables.header import prepared
from weberkit.reading.tables.number_columns import Numbers
from weberkit.reading.tables.reader import TableReader
from weberkit.reading.tables.sheet_choice import on_sheets_called, only_table, tables_in
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_KNOWN = f"name, {', '.join(column.words for column in TYPES.columns[:-1])} and {TYPES.columns[-1].words}"
_LIKE_A_PERCENTAGE = 5.0  # a conversion above this


@dataclass(frozen=True)
class Types:
    """The types of facility in a table."""

    names: list[str | None]
    values: Mapping[str, Floats] = field(default_factory=dict)  # by declared column; NaN where a cell is empty
    skipped: tuple[SkippedRow, ...] = ()

    def label(self, t: int) -> str:
        return f"type {self.names[t]!r}" if self.names[t] else f"type {t}"

    def of(self, column: str, default: float = np.nan) -> Floats:
        """Return each type's own value, or else the default. A column of rates stands for both sides."""
        usual = self.of("rate", default) if column.endswith("_rate") else np.full(len(self.names), default)
        own = self.values.get(column, usual)
        return np.where(np.isnan(own), usual, own)


def _score(row: list[Any]) -> int:
    """Count the declared columns that a row would name, were it the header."""
    texts = [cell for cell in row if isinstance(cell, str)]
    return sum(any(test(text) for test in column.is_called for text in texts) for column in TYPES.columns)


def _choose_sheet(grids: Sequence[Grid], choices: Choices) -> Table:
    fitting = [table for table in tables_in(grids, _score, choices.sheet) if table.has_header and _score(table.header)]
    if not fitting:
        raise InputError(f"cannot find the table of types; its header has some of: {_KNOWN}")
    called = on_sheets_called(fitting, synonyms.TYPES)
    return only_table(called or fitting, "the types of facility", choices.flag("sheet"))


def _as_share(table: Table, conversion: Numbers) -> None:
    """Turn percentages into shares, in place. A workbook stores its 80% as 0.8, whatever the header says."""
    column = conversion.field.column
    is_large = bool((conversion.values > _LIKE_A_PERCENTAGE).any())
    says_percent = "%" in table.header[column] or bool({"percent", "pct"} & {*synonyms.all_words(table.header[column])})
    if conversion.unit == "%" or (says_percent and is_large):
        conversion.values, conversion.unit = conversion.values / 100, ""
    elif is_large or (says_percent and table.grid.sheet is None):
        warn(f"column {table.listed([column])} was read as product per unit of supply; write a percentage as 80%")


def read_types(inputs: Inputs) -> Types:
    """Read the table of types. Without one there is a single type, which the options describe."""
    if not inputs.is_given(TYPES):
        return Types([None])
    grids, choices = inputs.grids_of(TYPES), inputs.choices(TYPES)
    table = prepared(_choose_sheet(grids, choices))
    reader = TableReader(TYPES, table, choices)
    reader.columns = dict(sorted(reader.columns.items(), key=lambda item: item[1]))  # reported from left to right
    free = [n for n in table.columns if n not in reader.numeric]
    kinds = [n for n in synonyms.KIND.among(table.header) if n in free]
    if kinds and not synonyms.NAME.among(table.header):
        reader.name = kinds[0]

    numbers = reader.column_numbers()
    if conversion := numbers.get("conversion"):
        _as_share(table, conversion)
        conversion.complain(conversion.values == 0, "must be above 0")
    if count := numbers.get("count"):
        count.complain(count.values % 1 > 0, "is no whole number")
    records = reader.read()

    if unused := [n for n in free if n != reader.name and table.has_numbers(n)]:
        warn(f"{table.listed(unused)} of the types was not used; the columns that are read are {_KNOWN}")
    chosen = ", ".join(f"{column.words} = {table.listed([n])}" for column, n in reader.columns.items())
    LOG.info(f"Read {records.count:,} {TYPES.rows}{table.on_sheet}: {chosen}.")
    return Types([name or None for name in records.names or [""] * records.count], records.values, records.skipped)
