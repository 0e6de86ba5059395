"""Refusing text that is too large by counting in its bytes, before it is decoded or parsed."""

import re

from weberkit.model.candidates import MAX_DISTANCES
from weberkit.model.fields import within_limit
from weberkit.model.weber import MAX_ARCS, MAX_CUSTOMERS
from weberkit.reading.encoding import skimmed
from weberkit.reading.formats.delimited import check_rows
from weberkit.reading.formats.limits import LONG, Limit
from weberkit.reading.formats.tsplib import looks_like_tsplib

_OPENING = 100_000  # characters that tell the format and the separator
_DIMENSION = re.compile(r"^\s*DIMENSION\s*:\s*([0-9]{1,18})", re.MULTILINE | re.IGNORECASE)
_FEATURE = re.compile(rb'"type"\s*:\s*"Feature"')
# An array of numbers ends before the next key, or at the end of its object. A problem has no text in these.
_ARRAY = re.compile(rb'"(\w+)"\s*:\s*(\[[^"}]*)')
_SMALLEST_EXCESS = 2 * MAX_CUSTOMERS  # bytes of an array with too many of anything


def _check_array(data: bytes, array: re.Match[bytes]) -> None:
    """Refuse an array of a JSON problem whose commas, at any depth, show it to have too many numbers."""
    key, start = array[1].decode(), array.start(2)
    end = data.rfind(b"]", *array.span(2))
    numbers = data.count(b",", start, end) + 1
    if key in ("xy", "demand"):
        inner_arrays = data.count(b"[", start, end) - 1
        within_limit(f"the length of {key!r}", inner_arrays or numbers, MAX_CUSTOMERS)
    within_limit(f"the count of numbers in {key!r}", numbers, MAX_DISTANCES if key == "distances" else MAX_ARCS)


def _check_json(data: bytes, limit: Limit) -> None:
    if data.count(b'"Feature"') > limit.rows:
        limit.check(sum(1 for _ in _FEATURE.finditer(data)))
    if b'"problem"' in data and b'"Feature"' not in data:
        for array in _ARRAY.finditer(data):
            if array.end() - array.start() > _SMALLEST_EXCESS:
                _check_array(data, array)


def check_text(data: bytes, limit: Limit) -> None:
    """Refuse JSON, a TSPLIB file or a delimited table that is surely past its limit."""
    opening = skimmed(data).read(_OPENING)
    if opening.lstrip().startswith("{"):
        _check_json(data, limit)
        return
    if looks_like_tsplib(opening):
        if dimension := _DIMENSION.search(opening):
            limit.check(int(dimension[1]))
        limit = LONG  # a node has a line in each section
    lines = max(data.count(b"\n"), data.count(b"\r"))
    if lines > limit.rows or (limit.may_be_matrix and len(data) > MAX_DISTANCES):
        check_rows(skimmed(data), opening, limit)
