"""How large a table may be. Each format checks that before it makes cells, which take many times the file's room."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from weberkit.model.candidates import MAX_CANDIDATES, MAX_DISTANCES
from weberkit.model.errors import InputError
from weberkit.model.network import MAX_POINTS
from weberkit.model.siting import MAX_CENTERS
from weberkit.model.weber import MAX_CUSTOMERS, MAX_FACILITIES

_SPARE_ROWS = 1000  # for titles and totals. The problem itself checks the exact number
_MOST_LONG_ROWS = 10_000_000  # their cells take about 4 GB
# No matrix that is narrower has too many entries, and no list of pairs is wider.
_NARROWEST_MATRIX = MAX_DISTANCES // MAX_CUSTOMERS


@dataclass(frozen=True)
class Limit:
    """The most rows of data in a table, and what a message calls them."""

    most: int
    what: str
    may_be_matrix: bool = False

    @property
    def rows(self) -> int:
        """The most rows of any sort."""
        return self.most + _SPARE_ROWS

    def check(self, rows: int, columns: int = 0) -> None:
        """Refuse a table that has, or has so far, too many rows or distances."""
        if rows > self.rows:
            raise InputError(f"too large: the table passes the limit of {self.most:,} {self.what}")
        is_matrix = self.may_be_matrix and columns > _NARROWEST_MATRIX
        if is_matrix and (rows - 1) * (columns - 1) > MAX_DISTANCES:  # the first row and column may be labels
            raise InputError(f"too large: the matrix passes the limit of {MAX_DISTANCES:,} distances")

    def for_any_sheet(self) -> "Limit":
        """Return the limit in a file of several tables, any of which may be that of the customers."""
        return self if self.most > CUSTOMERS.most else CUSTOMERS


CUSTOMERS = Limit(MAX_CUSTOMERS, "customers")
LONG = Limit(_MOST_LONG_ROWS, "rows")
LONG_OR_MATRIX = Limit(_MOST_LONG_ROWS, "rows", may_be_matrix=True)

_CENTERS = Limit(MAX_CENTERS, "centers")
_BY_KEYWORD = {
    "sites": Limit(MAX_FACILITIES, "facilities"),
    "candidates": Limit(MAX_CANDIDATES, "candidates"),
    "suppliers": Limit(MAX_POINTS, "suppliers and customers"),
}


def limit_of(keyword: str, options: Mapping[str, Any]) -> Limit:
    """Return the limit of the table under this keyword of ``read``. One whose rows may be left out may be long."""
    if options.get(f"{keyword}_where") or options.get("skip_bad_rows"):
        return LONG
    return _BY_KEYWORD.get(keyword, LONG)


def limit_of_source(options: Mapping[str, Any]) -> Limit:
    """Return the limit of ``read``'s source: long if rows may be left out, or a sheet may hold pairs or lines."""
    loosening = ("where", "skip_bad_rows", "demand_sheet", "distances_sheet")
    if any(value for name, value in options.items() if name.endswith(loosening)):
        return LONG
    return _CENTERS if "min_size" in options else CUSTOMERS
