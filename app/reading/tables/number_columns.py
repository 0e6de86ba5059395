"""Columns of cells as numbers, with a complaint for each cell that is none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from weberkit.model.fields import LARGEST, Floats
from weberkit.reading.declarations.specs import Holds
from weberkit.reading.formats.grid import MERGED, UNCALCULATED
from weberkit.reading.messages import warn
from weberkit.reading.tables.cell_parsing import (
    Marks,
    decimal_marks,
    is_error,
    is_number,
    to_degrees,
    to_minutes,
    to_number,
    without_unit,
)
from weberkit.reading.tables.table import Table

_BLOCK = 2000  # cells that NumPy converts at once; a block with any unusual cell goes one by one
_PLAIN_TEXT = {".": re.compile(r"[0-9.eE+\- ]*"), ",": re.compile(r"[0-9,eE+\- ]*")}
_UNIT_SAMPLE = 1000
_DASH = re.compile(r"[-\u2013\u2014]+")
_UNLIMITED = re.compile(r"\+?inf(inity|inite)?|∞|unlimited|no limit|unbegrenzt|illimitée?|ilimitad[ao]", re.IGNORECASE)
_NO_ROUTE = re.compile(r"[-\u2013\u2014]+|\+?inf(inity)?|∞|nan|<?na>?|n/a|none|null|no route", re.IGNORECASE)
UNDER_A_MERGE = "is merged with another, and has no own number"
_ERRORS = {
    UNCALCULATED: "is a formula whose value was never stored; open the workbook, recalculate all and save it again",
    MERGED: "is merged with another cell, whose number may be each one's or their total",
}


_COMPASS = {Holds.LATITUDE: "NS", Holds.LONGITUDE: "EW"}
_RANGES = {
    Holds.COORDINATE: (-LARGEST, LARGEST, "is too large"),
    Holds.LATITUDE: (-90, 90, "is no latitude (-90 to 90)"),
    Holds.LONGITUDE: (-360, 360, "is no longitude (-360 to 360)"),
    Holds.CAPACITY: (0, np.inf, ""),
    Holds.VALUE: (-1e150, 1e150, "is too large"),  # its square must stay finite
}


@dataclass(frozen=True)
class Field:
    """A column to read. ``cells`` stand in for the column's own where it holds two numbers."""

    column: int
    holds: Holds
    is_optional: bool = False  # an empty cell is then NaN
    cells: list[Any] | None = None
    unreadable: str = "is not a number"

    @property
    def is_amount(self) -> bool:
        return self.holds not in (Holds.COORDINATE, *_COMPASS)


@dataclass
class Numbers:
    """A field's value per row, which is NaN where there is none. A value that is out of range is kept."""

    field: Field
    values: Floats
    complaints: dict[int, str]  # by position
    dashes: list[int]  # the positions of capacities that were taken as empty
    unit: str
    are_durations: bool = False  # the cells are formatted as times, and the values are minutes

    def complain(self, is_bad: np.ndarray, complaint: str) -> None:
        self.complaints |= dict.fromkeys(np.flatnonzero(is_bad).tolist(), complaint)


def _at_once(cells: list[Any], mark: str) -> Floats | None:
    """Return the cells' values in one step, or None unless all are numbers or plainly written."""
    kinds = set(map(type, cells))
    if kinds == {str}:
        if not _PLAIN_TEXT[mark].fullmatch(" ".join(cells)):
            return None
        cells = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
    elif not kinds <= {int, float}:
        return None
    try:
        values = np.array(cells, dtype=float)
    except (ValueError, OverflowError):
        return None
    return values if np.isfinite(values).all() else None


def _without_usual_unit(table: Table, own: Field) -> tuple[list[Any], str]:
    """Return the cells without the unit that most amounts have. One with another keeps it, and so is no number."""
    cells = table.cells(own.column) if own.cells is None else own.cells
    sample = cells[:: 1 + len(cells) // _UNIT_SAMPLE] if own.is_amount else []
    units = Counter(unit for number, unit in map(without_unit, sample) if is_number(number))
    usual = max(units, key=lambda unit: (units[unit], unit == ""), default="")
    if not usual:
        return cells, ""
    return [number if unit == usual else cell for cell in cells for number, unit in [without_unit(cell)]], usual


def error_complaint(cell: str) -> str:
    """Return what is wrong with a cell that holds an error."""
    return _ERRORS.get(cell, "is a spreadsheet's error")


def _complaint(cell: Any, own: Field, mark: str, unit: str) -> str:
    if is_error(cell):
        return error_complaint(cell)
    if is_number(cell):
        return f"does not use the decimal mark {mark!r}"
    if own.is_amount and (other := without_unit(cell)[1]):
        return f"is in {other!r}, and most cells are {f'in {unit!r}' if unit else 'bare numbers'}"
    return own.unreadable


def _read_cell(found: Numbers, n: int, cell: Any, mark: str, hides_errors: bool) -> None:
    own = found.field
    value = to_degrees(cell, mark, _COMPASS[own.holds]) if own.holds in _COMPASS else to_number(cell, mark)
    if value is not None:
        found.values[n] = value
    elif cell == "" and own.is_optional and not hides_errors:
        pass
    elif cell == "" and own.is_optional:
        found.complaints[n] = "or an error, which this format does not tell apart; save the workbook as xlsx"
    elif own.holds is Holds.DISTANCE and _NO_ROUTE.fullmatch(str(cell)):
        pass
    elif own.holds is Holds.CAPACITY and _DASH.fullmatch(str(cell)):
        found.dashes.append(n)
    elif own.holds is Holds.CAPACITY and _UNLIMITED.fullmatch(str(cell)):
        found.values[n] = np.inf
    else:
        found.complaints[n] = _complaint(cell, own, mark, found.unit)


def _read_field(own: Field, cells: list[Any], unit: str, mark: str, hides_errors: bool) -> Numbers:
    found = Numbers(own, np.full(len(cells), np.nan), complaints={}, dashes=[], unit=unit)
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        if (values := _at_once(block, mark)) is not None:
            found.values[start : start + _BLOCK] = values
            continue
        for n, cell in enumerate(block, start):
            _read_cell(found, n, cell, mark, hides_errors)
    least, most, complaint = _RANGES.get(own.holds, (0, LARGEST, "is too large"))
    for n in np.flatnonzero((found.values < least) | (found.values > most)).tolist():
        found.complaints[n] = "is negative" if least == 0 > found.values[n] else complaint
    return found


def _decimal_mark(table: Table, own: Field, cells: list[Any], marks: Marks, all_marks: Sequence[Marks]) -> str:
    """Return the decimal mark that most of the column proves, or else the other columns. 1.234 proves nothing."""
    if marks.proofs:
        return marks.proofs.most_common(1)[0][0]
    if marks.either is None:
        return "."
    others = {other.proofs.most_common(1)[0][0] for other in all_marks if other.proofs}
    cell = cells[marks.either]
    is_taken_as_point = "." in cell and (others == {"."} or (not others and table.grid.separator != ";"))
    is_usual = table.grid.separator == "," or table.grid.is_machine_written or (others and table.grid.separator == " ")
    if is_taken_as_point and not is_usual:
        name = table.listed([own.column])
        warn(f"{cell} in column {name} was read with a decimal point; if it is thousands, give --decimal ,")
    if is_taken_as_point or len(others) == 1:
        return others.pop() if others else "."
    question = "may hold a decimal mark or a thousands separator; give the decimal mark: --decimal . or --decimal ,"
    raise table.fault(marks.either, own.column, question)


def _report_durations(table: Table, found: Numbers) -> None:
    """Say that times were read as minutes. A bare number among them is a bad cell, since a workbook counts days."""
    cells = table.cells(found.field.column) if found.field.cells is None else found.field.cells
    is_duration = np.array([to_minutes(cell) is not None for cell in cells])
    if not is_duration.any():
        return
    found.are_durations = True
    is_bare = np.array(list(map(is_number, cells))) & (found.values != 0)
    found.complain(is_bare, "is a bare number among times, and may be days or minutes; format it as a time too")
    first, column = int(is_duration.argmax()), table.listed([found.field.column])
    warn(f"the times in column {column} were read as minutes, so {cells[first]} is {found.values[first]:g}")


def require_numbers(table: Table, found: Numbers) -> None:
    """Refuse the first bad cell, where no row may be skipped."""
    for n in sorted(found.complaints):
        raise table.fault(n, found.field.column, found.complaints[n])


def read_numbers(table: Table, fields: Sequence[Field], decimal: str | None) -> list[Numbers]:
    """Return each field's numbers in all rows, parsed together since one may show another's decimal mark."""
    bare = [_without_usual_unit(table, own) for own in fields]
    marks = [decimal_marks(cells, degrees=own.holds in _COMPASS) for own, (cells, _) in zip(fields, bare, strict=True)]
    found = []
    for own, (cells, unit), own_marks in zip(fields, bare, marks, strict=True):
        is_settled = own.holds in _COMPASS and own_marks.proofs  # degrees have no thousands, whatever the rest has
        mark = decimal if decimal and not is_settled else _decimal_mark(table, own, cells, own_marks, marks)
        found.append(_read_field(own, cells, unit, mark, table.grid.hides_errors))
        if unit == "min":
            _report_durations(table, found[-1])
    return found
