"""Numbers as people write them: decimal marks, thousands separators, units, degrees and pairs."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": " ", "'": " ", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(0xFF01 + n): chr(0x21 + n) for n in range(94)}  # full-width forms
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DEGREES = re.compile(
    r"""([NSEW]?)\s*([+-]?)([\d.,]+)\s*(?:[°º]\s*(?:([\d.,]+)\s*['\u2032\u2019]\s*(?:([\d.,]+)\s*(?:"|''|\u2033))?)?)?\s*([NSEW]?)""",
    re.IGNORECASE,
)

_CURRENCY = r"(?:[A-Z]{1,2})?[$€£¥₹]|EUR|USD|GBP|CHF"
_WITH_UNIT = re.compile(
    rf"(?:({_CURRENCY})\s*)?([+\-\u2212]?[\d.,][\d.,'\s]*?(?:[eE][+-]?\d+)?)\s*([%$€£¥₹]|[^\W\d_]{{1,9}}[23]?(?:/[a-z]+)?\.?)?"
)
_MULTIPLIER = re.compile(
    r"[kKMBE]|e|(?i:mm|mn|bn|mio|mrd|tsd|thousands?|millions?|billions?|lakhs?|crores?)\.?|[万萬千億亿]"
)
_ERROR = re.compile(r"#[^\W\d_][\w/]*[!?]|#N[/.]?[AVDB]|#[¡¿]\S+|Err:\d+|#{3,}|#Н/Д", re.IGNORECASE)
_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|∞)|<?na>?|n[/.]a\.?|nat|none|null|nil|\\n|tb[acd]|unknown|missing|[-\u2013\u2014?.]+"
    r"|time[ -]?(out|limit)|timed out|fail(ed|ure)?|error|crash(ed)?|infeasible|dnf|oom|killed",
    re.IGNORECASE,
)
# Under a format such as h:mm, a duration of a day or more comes as a date in the first weeks of a workbook's calendar.
_DAY_ZERO, _MAC_DAY_ZERO = datetime.datetime(1899, 12, 31), datetime.datetime(1904, 1, 1)
_LONGEST_DURATION = datetime.timedelta(days=59)  # then comes Excel's 29 February 1900, which never was
_ODS_DURATION = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")  # which Calamine leaves as text from 24 hours on
_ENOUGH_PROOFS = 1000  # cells that show a decimal mark; the rest of a column would not change the majority


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _tidy(text: str) -> str:
    text = text.translate(_TIDY).strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def to_number(cell: Any, decimal: str) -> float | None:
    """Return the cell's value, or None if it is no finite number with this decimal mark."""
    if isinstance(cell, str):
        if not _PATTERNS[decimal].fullmatch(cell):
            cell = _tidy(cell)
            if not _PATTERNS[decimal].fullmatch(cell):
                return None
        cell = float(cell.replace(" ", "").replace("," if decimal == "." else ".", "").replace(",", "."))
    if not isinstance(cell, Real) or isinstance(cell, bool):
        return None
    try:
        return float(cell) if math.isfinite(cell) else None
    except OverflowError:  # a whole number of hundreds of digits
        return None


def rough_number(cell: Any) -> float | None:
    """Return the cell's value with whichever decimal mark fits. It may show a layout, but is never taken as data."""
    number = to_number(cell, ".")
    return to_number(cell, ",") if number is None else number


def is_number(cell: Any) -> bool:
    return rough_number(cell) is not None


def is_error(cell: Any) -> bool:
    """Tell whether the cell holds a spreadsheet's error, such as #N/A."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_missing(cell: Any) -> bool:
    """Tell whether the cell is empty, or stands where a number should have been."""
    return isinstance(cell, str) and (not cell or is_error(cell) or bool(_MISSING.fullmatch(cell)))


def to_minutes(cell: Any) -> float | None:
    """Return the minutes in a workbook's cell that is formatted as a time, or None for any other cell."""
    if isinstance(cell, str):
        parts = _ODS_DURATION.fullmatch(cell)
        return None if parts is None else 60 * int(parts[1]) + int(parts[2]) + float(parts[3]) / 60
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell)
    elif type(cell) is datetime.date:
        cell = datetime.datetime.combine(cell, datetime.time())
    if isinstance(cell, datetime.datetime):
        cell -= _MAC_DAY_ZERO if cell >= _MAC_DAY_ZERO else _DAY_ZERO
        if not datetime.timedelta() <= cell < _LONGEST_DURATION:
            return None
    return cell / datetime.timedelta(minutes=1) if isinstance(cell, datetime.timedelta) else None


def without_unit(cell: Any) -> tuple[Any, str]:
    """Return the number in a cell such as ``12 t`` or ``$5``, and its unit. Any other cell as it is, with no unit.

    ``5k`` is no such cell: its letter changes the number. A duration is in minutes.
    """
    if type(cell) not in (int, float) and (minutes := to_minutes(cell)) is not None:
        return minutes, "min"
    if not isinstance(cell, str) or not (match := _WITH_UNIT.fullmatch(cell[:100])):
        return cell, ""
    currency, number, unit = match.groups("")
    if _MULTIPLIER.fullmatch(unit) or (currency and unit) or not is_number(number):
        return cell, ""
    return number, currency or unit


def holds_number(cell: Any) -> bool:
    """Tell whether the cell is a number, with or without a unit."""
    return is_number(cell) or is_number(without_unit(cell)[0])


def to_degrees(cell: Any, decimal: str, compass: str) -> float | None:
    """Return the angle in a cell such as 52.5, 52.5° N or 13°24'36"E, or None. ``compass`` is NS or EW."""
    if (plain := to_number(cell, decimal)) is not None or not isinstance(cell, str):
        return plain
    if not (match := _DEGREES.fullmatch(cell.replace("\u2212", "-"))):
        return None
    side, parts = ((match[1] + match[6]).upper(), [to_number(part or "0", decimal) for part in match.group(3, 4, 5)])
    degrees, minutes, seconds = parts
    if degrees is None or minutes is None or seconds is None or max(minutes, seconds) >= 60:
        return None
    if side and (side not in (compass[0], compass[1]) or match[2]):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if match[2] == "-" or side == compass[1] else 1)


def is_coordinate(cell: Any) -> bool:
    return any(to_degrees(cell, mark, compass) is not None for mark in ".," for compass in ("NS", "EW"))


def split_pair(cell: Any) -> tuple[str, str] | None:
    """Return the two coordinates in a cell such as ``52.5, 13.4``, ``(52,5; 13,4)`` or ``52°31'N 13°24'E``."""
    if not isinstance(cell, str):
        return None
    text = cell.strip("()[] ")
    for separator in (r"\s*[;/|]\s*", r"\s*,\s+", r"\s+", r"\s*,\s*", r"(?<=[NS])\s+"):
        parts = re.split(separator, text)
        if len(parts) == 2 and all(map(is_coordinate, parts)):
            return parts[0], parts[1]
    return None


class Marks(NamedTuple):
    """What a column shows of its decimal mark."""

    proofs: Counter[str]  # how many cells can be read with that mark alone
    either: int | None  # the first cell that could be read both ways, as 1.234


def decimal_marks(cells: Iterable[Any], *, degrees: bool = False) -> Marks:
    proofs: Counter[str] = Counter()
    either = None
    for n, cell in enumerate(cells):
        if not isinstance(cell, str) or ("." not in cell and "," not in cell):
            continue
        text = _tidy(re.sub(r"^[NSEW ]+|.*[°º'\u2032](?=\s*\d)|[^\d]+$", "", cell) if degrees else cell)
        if not _EITHER.fullmatch(text):
            fitting = [mark for mark in ".," if _PATTERNS[mark].fullmatch(text)]
            proofs.update(fitting if len(fitting) == 1 else ())
        elif degrees:  # no angle runs to thousands
            proofs[text[-4]] += 1
        elif either is None:
            either = n
        if proofs.total() >= _ENOUGH_PROOFS:
            break
    return Marks(proofs, either)
