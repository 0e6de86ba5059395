"""``--where``: conditions on a column, such as ``region!=north`` or ``demand>=10``."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading.declarations.specs import Holds
from weberkit.reading.messages import abridged, warn
from weberkit.reading.tables.cell_parsing import is_error, to_number
from weberkit.reading.tables.number_columns import Field, read_numbers
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_OPERATOR = re.compile(r"!=|<>|>=|<=|==|=|<|>")
_UNEQUAL = ("!=", "<>")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Selection:
    """Per row of a table, whether it is wanted. A row with a complaint is wanted unless another condition says no."""

    is_wanted: np.ndarray
    complaints: dict[int, str]  # by position: why a condition cannot tell
    columns: frozenset[int] = frozenset()
    description: str = ""

    def __and__(self, other: "Selection") -> "Selection":
        return Selection(
            self.is_wanted & other.is_wanted,
            other.complaints | self.complaints,
            self.columns | other.columns,
            " and ".join(text for text in (self.description, other.description) if text),
        )

    def opposite(self) -> "Selection":
        is_wanted = ~self.is_wanted
        is_wanted[list(self.complaints)] = True
        return Selection(is_wanted, self.complaints, self.columns, f"anything but {self.description}")


def _parts(table: Table, condition: str) -> tuple[str, str, str] | None:
    """Split a condition into the column's name, the operator and the value. A header may hold an operator itself."""
    splits = [
        (condition[: match.start()].strip(), match[0], condition[match.end() :].strip())
        for match in _OPERATOR.finditer(condition)
    ]
    exact = [parts for parts in splits if parts[0] in table.header]
    if exact:
        return exact[-1]
    if not splits or not re.search(r"[\w)\].%]$", splits[0][0]) or splits[0][2].startswith(("<", ">", "~")):
        return None
    return splits[0]


def _bearing(table: Table, condition: str) -> int:
    """Return 0 if the table lacks the condition's column, 1 if that lacks its values, and else 2."""
    parts = _parts(table, condition)
    if parts is None or not (columns := table.find(parts[0])):
        return 0
    present = {_key(text) for text in set(table.texts(columns[0]))}
    return 2 if parts[1] in _COMPARISONS or present & {*map(_key, [parts[2], *parts[2].split(",")])} else 1


def conditions_by_table(conditions: Sequence[str], first: Table, second: Table) -> tuple[list[str], list[str]]:
    """Return the conditions of each of two joined tables. One that bears on both applies to both."""
    bearings = {condition: (_bearing(first, condition), _bearing(second, condition)) for condition in conditions}
    return (
        [condition for condition, (own, other) in bearings.items() if own >= other],
        [condition for condition, (own, other) in bearings.items() if other > own or other == 2],
    )


def _key(text: str) -> str:
    """Return a text as it is compared: equal for 2 and 2.0, but not for the postal codes 01234 and 1234."""
    return re.sub(r"^(-?\d+)\.0{1,2}$", r"\1", text.strip().casefold())


def _equal_to(table: Table, column: int, wanted: str, flag: str, is_negated: bool) -> np.ndarray:
    """Tell for each row whether it has the value; if none has, whether it has one of its parts between commas."""
    texts = table.texts(column)
    keys = {text: _key(text) for text in set(texts)}
    present = set(keys.values())
    values = [wanted] if _key(wanted) in present else [part.strip() for part in wanted.split(",")]
    values = [value if _key(value) in present else value.strip("'\"") for value in values]
    if absent := [value for value in values if _key(value) not in present and (value or not is_negated)]:
        shown = abridged(list(map(repr, sorted(keys))), _MOST_SHOWN)
        message = f"{flag}: no row has {absent[0]!r} in column {table.listed([column])}, which holds {shown}"
        if len(absent) == len(values) and not is_negated:
            raise InputError(message)
        warn(message)
    chosen = {_key(value) for value in values}
    return np.array([keys[text] in chosen for text in texts], bool)


def _selection(table: Table, condition: str, choices: Choices) -> Selection:
    flag = choices.flag("where")
    if (parts := _parts(table, condition)) is None:
        raise InputError(
            f"{flag} takes COLUMN=VALUE, COLUMN!=VALUE, or a comparison such as COLUMN>=5; got {condition!r}"
        )
    name, sign, value = parts
    column = table.named(name)
    if sign in _COMPARISONS:
        if (limit := to_number(value, choices.decimal or ".")) is None:
            raise InputError(f"{flag} compares with a number, and {value!r} is none")
        (found,) = read_numbers(table, [Field(column, Holds.VALUE)], choices.decimal)
        is_wanted = _COMPARISONS[sign](found.values, limit)
        complaints = found.complaints
    else:
        is_wanted = _equal_to(table, column, value, flag, sign in _UNEQUAL) != (sign in _UNEQUAL)
        errors = [n for n, cell in enumerate(table.cells(column)) if is_error(cell) and cell not in value]
        complaints = dict.fromkeys(errors, "is a spreadsheet's error")
    is_wanted[list(complaints)] = True
    complaints = {n: table.complaint(n, column, what) for n, what in complaints.items()}
    return Selection(is_wanted, complaints, frozenset([column]), condition)


def selected(table: Table, conditions: Sequence[str], choices: Choices) -> Selection:
    """Return the rows that meet every condition."""
    found = Selection(np.ones(len(table.rows), bool), {})
    for condition in conditions:
        found &= _selection(table, condition, choices)
    return found
