"""The cells of a table, before any meaning is given to them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from weberkit.model.fields import Floats

Row = tuple[int, list[Any]]  # the number that the user sees, and the cells. An empty cell is ""

# What stands for a cell whose value is not known. They read like a spreadsheet's own errors.
UNCALCULATED = "#FORMULA!"
MERGED = "#MERGED!"
UNREADABLE = "#VALUE!"


class Point(NamedTuple):
    """The cell of a geometry column. Longitude comes first."""

    x: float
    y: float

    def __str__(self) -> str:
        return f"POINT ({self.x} {self.y})"


class Area(NamedTuple):
    """The cell of a polygon: its centroid, which differs across the date line if the coordinates are degrees."""

    in_plane: Point
    on_globe: Point

    def __str__(self) -> str:
        return "POLYGON (...)"


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and what the format itself says of them."""

    rows: list[Row]
    file: str | None = None
    sheet: str | None = None
    # Of text with several columns. Its rows keep their empty cells at the end, which show whether they line up.
    separator: str = ""
    lines: Sequence[str] = ()  # the text by row number, where spaces separate the columns
    header: list[str] | None = None  # where the format names the columns; ``rows`` is then all data
    labels: tuple[int, ...] = ()  # a data frame's, if they are numbers and so name nothing
    geometry: int | None = None  # the column of points
    systems: Mapping[int, Any] = field(default_factory=dict)  # by column of geometries: anything that pyproj takes
    norm: float | None = None
    is_machine_written: bool = False  # the format defines the columns, so there is nothing to doubt
    hides_errors: bool = False  # an error cell cannot be told from an empty one
    rounding: float = 0.0  # relative, of numbers that were stored with fewer digits than a double has
    hidden: Collection[int] = ()  # the numbers of the rows that a sheet does not show
    covered: Mapping[int, Collection[int]] = field(default_factory=dict)  # by row number: the columns under a merge


class BareMatrix(NamedTuple):
    """Distances without labels, with NaN where there is no route, and what a routing engine says of them."""

    lengths: Floats
    unit: str = ""
    row_xy: Floats | None = None  # longitudes and latitudes
    column_xy: Floats | None = None

    def transposed(self) -> "BareMatrix":
        return BareMatrix(self.lengths.T, self.unit, self.column_xy, self.row_xy)


def text_of(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def cleaned(cells: Iterable[Any]) -> list[Any]:
    return [cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell for cell in cells]


def trimmed(cells: list[Any]) -> list[Any]:
    """Return the cells without the empty ones at the end."""
    end = len(cells)
    while end and cells[end - 1] == "":
        end -= 1
    return cells[:end]


def filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def numbered(rows: Iterable[Sequence[Any]], start: int) -> list[Row]:
    """Return the rows that are not empty, cleaned and with their numbers."""
    written = ((number, row) for number, row in enumerate(rows, start) if row.count("") < len(row))
    return [(number, cells) for number, row in written if (cells := trimmed(cleaned(row)))]
