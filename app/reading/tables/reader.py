"""The one reader of declared tables: it chooses the columns, parses their numbers and keeps the good rows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weberkit.model.fields import Floats, Ints
from weberkit.model.origin import SkippedRow
from weberkit.reading.declarations.specs import Column, TableSpec, flag_of
from weberkit.reading.formats.geometry import centroid_in
from weberkit.reading.messages import LOG
from weberkit.reading.tables.column_choice import name_column, only_column
from weberkit.reading.tables.coordinates import CoordinateColumns, require_degrees
from weberkit.reading.tables.filters import Selection, selected
from weberkit.reading.tables.labels import Labelled
from weberkit.reading.tables.number_columns import Field, Numbers, read_numbers
from weberkit.reading.tables.rows import kept_rows
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices, is_none

# Returns the columns of a table's amount, given the columns that are taken.
AmountFinder = Callable[[Table, Choices, Collection[int]], list[int]]

_COORDINATES, _AMOUNT = "coordinates", "amount"


@dataclass(frozen=True)
class Records:
    """The rows that were kept of a declared table, and what they hold."""

    table: Table  # with those rows alone
    positions: Ints  # in the table that they came from
    skipped: tuple[SkippedRow, ...]
    xy: Floats  # [rows][2] as written; NaN where there are none
    amounts: Floats | None  # [rows][commodities]
    values: Mapping[str, Floats]  # of each other declared column that the table has, by its name
    labelled: Labelled

    @property
    def count(self) -> int:
        return len(self.xy)

    @property
    def names(self) -> list[str] | None:
        return None if self.labelled.name is None else self.table.texts(self.labelled.name)


class TableReader:
    """Reads a table by its declaration. The caller may look at the columns and numbers before it calls :meth:`read`.

    Columns are chosen from the strictest rule to the loosest: those that only the user can name, those that a header
    shows, the amount, and the names.

    Parameters
    ----------
    place : CoordinateColumns
        The columns of the coordinates, if the table has any.
    find_amount : function
        Chooses the columns of ``spec.amount``.
    reserved : collection of int
        Columns that hold something else.
    may_lack_place : bool
        A row may leave both coordinates empty.
    """

    def __init__(
        self,
        spec: TableSpec,
        table: Table,
        choices: Choices,
        place: CoordinateColumns | None = None,
        find_amount: AmountFinder | None = None,
        *,
        reserved: Collection[int] = (),
        may_lack_place: bool = False,
    ) -> None:
        self.spec, self.table, self.choices, self.place = spec, table, choices, place
        self._reserved, self._may_lack_place = reserved, may_lack_place
        self.axes = list(dict.fromkeys(place.columns)) if place else []
        self.amounts: list[int] = []
        self.columns: dict[Column, int] = {}  # the position of each declared column that the table has
        for column in sorted(spec.columns, key=lambda column: bool(column.is_called)):
            if (found := self._find(column)) is not None:
                self.columns[column] = found
        # Faults and warnings come in the order of the declaration.
        self.columns = {column: self.columns[column] for column in spec.columns if column in self.columns}
        if find_amount is not None:
            self.amounts = find_amount(table, choices, self._taken)

    @property
    def numeric(self) -> list[int]:
        """The columns that are read as numbers."""
        return [*dict.fromkeys([*self.axes, *self.columns.values()]), *self.amounts]

    @property
    def _taken(self) -> list[int]:
        return [*self._reserved, *self.numeric]

    @cached_property
    def name(self) -> int | None:
        """The column of the rows' names."""
        known = self.spec.named_after
        return None if known is None else name_column(self.table, self.choices, self._taken, known)

    @property
    def used(self) -> list[int]:
        """All the columns that are read."""
        return self.numeric if self.name is None else [self.name, *self.numeric]

    def _find(self, column: Column) -> int | None:
        """Return the column that the user names, or else the one whose header fits."""
        table, given = self.table, self.choices.columns.get(column.name)
        if column.is_called and is_none(given):
            return None
        if given:
            return table.named(given)
        free = [n for n in table.columns if n not in self._taken]
        flag = next(map(flag_of, self.spec.keywords_of(column)), None)
        for is_called in column.is_called:
            if found := [n for n in free if is_called(table.header[n])]:
                return only_column(table, found, f"the {column.words}", flag)
        return None

    def _field(self, column: Column, position: int) -> Field:
        return Field(position, column.holds, is_optional=column.may_be_empty or column.name in self.choices.defaults)

    @cached_property
    def _numbers(self) -> dict[str, list[Numbers]]:
        """The numbers in all rows, by column. They are parsed together, as one may show another's decimal mark."""
        amount = self.spec.amount
        fields = {
            _COORDINATES: coordinate_fields(self.table, self.place, self._may_lack_place) if self.place else [],
            _AMOUNT: [self._field(amount, position) for position in self.amounts] if amount else [],
            **{column.name: [self._field(column, position)] for column, position in self.columns.items()},
        }
        parsed = iter(read_numbers(self.table, [one for own in fields.values() for one in own], self.choices.decimal))
        numbers = {name: [next(parsed) for _ in own] for name, own in fields.items()}
        if self.place:
            require_degrees(self.table, self.place, numbers[_COORDINATES], self.choices)
        return numbers

    def amount_numbers(self) -> list[Numbers]:
        """Return the amounts of all rows, the bad and the unwanted ones included."""
        return self._numbers[_AMOUNT]

    def column_numbers(self) -> dict[str, Numbers]:
        """Return the numbers of all rows in the other declared columns, by name. :meth:`read` sees changes to them."""
        return {column.name: self._numbers[column.name][0] for column in self.columns}

    @cached_property
    def selection(self) -> Selection:
        """The rows that the user's conditions keep."""
        return selected(self.table, self.choices.where, self.choices)

    def read(
        self,
        selection: Selection | None = None,
        *,
        complaints: Mapping[int, str] | None = None,
        known_data: np.ndarray | None = None,
        advice: str = "",
    ) -> Records:
        """Return the rows that are data, are selected and can be read.

        ``complaints`` are the caller's own, by position. ``known_data`` marks rows that are no totals or notes,
        whatever they are called. ``advice`` is for a table in which no row can be read.
        """
        name, axes = self.name, self._numbers[_COORDINATES]
        numbers = [one for own in self._numbers.values() for one in own]
        selection, complaints = selection or self.selection, complaints or {}
        for own, other in (axes, axes[::-1]) if axes and self._may_lack_place else ():
            is_half = np.isnan(own.values) & ~np.isnan(other.values)
            halves = {n: self.table.complaint(n, own.field.column, "") for n in np.flatnonzero(is_half).tolist()}
            complaints = {**halves, **complaints}
        positions, skipped = kept_rows(self.table, numbers, self.choices, selection, complaints, known_data, advice)
        table = self.table.with_rows(positions.tolist())
        table.warn_of_hidden_rows()

        def kept(columns: Sequence[Numbers]) -> Floats:
            return np.column_stack([one.values[positions] for one in columns])

        return Records(
            table=table,
            positions=positions,
            skipped=skipped,
            xy=kept(axes) if axes else np.full((len(positions), 2), np.nan),
            amounts=kept(self.amount_numbers()) if self.amounts else None,
            values={own: one.values[positions] for own, one in self.column_numbers().items()},
            labelled=Labelled(table, name, self.numeric, self.choices.flag("name")),
        )


def coordinate_fields(table: Table, place: CoordinateColumns, is_optional: bool = False) -> list[Field]:
    """Return the fields of a table's coordinates, in which each polygon stands at its centroid."""
    column = place.columns[0]
    centroids = [centroid_in(cell, place.is_geographic) for cell in table.cells(column)] if place.is_one_column else []
    if not (count := sum(map(bool, centroids))):
        return place.fields(table, is_optional)
    LOG.info(f"Took the centroids of {count:,} polygon(s) in column {table.listed([column])}.")
    rows = [
        (number, [*row[:column], centroid, *row[column + 1 :]] if centroid else row)
        for (number, row), centroid in zip(table.rows, centroids, strict=True)
    ]
    fields = place.fields(replace(table, rows=rows), is_optional)
    return [replace(one, unreadable="is neither a point nor a polygon with an area") for one in fields]


def declined_columns(columns: Sequence[Column], table: Table, choices: Choices) -> list[int]:
    """Return the table's columns that would have been read as these, had the user not said ``none``."""
    tests = [test for column in columns if is_none(choices.columns.get(column.name)) for test in column.is_called]
    return [n for n in table.columns if any(test(table.header[n]) for test in tests)]


def without_absent_columns(choices: Choices, table: Table) -> Choices:
    """Return the choices without the named columns that this table lacks, where another table may have them."""
    return replace(
        choices, columns={own: name for own, name in choices.columns.items() if is_none(name) or table.find(name)}
    )
