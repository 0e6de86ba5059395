"""Numbers as people write them: decimal marks, thousands separators, and degrees."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": " ", "'": " ", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(0xFF01 + n): chr(0x21 + n) for n in range(94)}  # full-width forms
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DEGREES = re.compile(
    r"""([NSEW]?)\s*([+-]?)([\d.,]+)\s*(?:[°º]\s*(?:([\d.,]+)\s*['\u2032\u2019]\s*(?:([\d.,]+)\s*(?:"|''|\u2033))?)?)?\s*([NSEW]?)""",
    re.IGNORECASE,
)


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
    """The cell's value, or None if it is no finite number with this decimal mark."""
    if isinstance(cell, str):
        if not _PATTERNS[decimal].fullmatch(cell):
            cell = _tidy(cell)
            if not _PATTERNS[decimal].fullmatch(cell):
                return None
        cell = float(cell.replace(" ", "").replace("," if decimal == "." else ".", "").replace(",", "."))
    return float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell) else None


def is_number(cell: Any) -> bool:
    return any(to_number(cell, mark) is not None for mark in ".,")


def to_degrees(cell: Any, decimal: str, compass: str) -> float | None:
    """Also reads 52.5° N and 13°24'36"E. ``compass`` is NS or EW."""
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


def decimal_marks(cells: Iterable[Any], *, degrees: bool = False) -> tuple[dict[str, int], int | None]:
    """The first cell that proves each decimal mark, and the first that could be read both ways (1.234)."""
    proven: dict[str, int] = {}
    either = None
    for n, cell in enumerate(cells):
        if not isinstance(cell, str) or cell.isdigit() or (proven and all(m in proven for m in ".," if m in cell)):
            continue
        text = _tidy(cell.strip("NSEW°º ") if degrees else cell)
        if _EITHER.fullmatch(text):
            if degrees:  # no angle runs to thousands
                proven.setdefault(text[-4], n)
            elif either is None:
                either = n
        elif len(fitting := [mark for mark in ".," if _PATTERNS[mark].fullmatch(text)]) == 1:
            proven.setdefault(fitting[0], n)
    return proven, either
