"""How a problem was read from tables, so that a result can say so and a check can read them again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class SkippedRow(NamedTuple):
    """A row that could not be read, and was left out on request."""

    file: str | None
    sheet: str | None
    row: int
    reason: str


@dataclass(frozen=True)
class Origin:
    options: Mapping[str, Any] = field(default_factory=dict)  # of `weberkit.read`, as JSON can hold them
    skipped_rows: tuple[SkippedRow, ...] = ()
    demand_unit: str = ""  # as the demand's column gives it: its unit, or else its header
    currency: str = ""
    distance_unit: str = ""  # as the user calls it or the table of distances states it, such as min
    crs: Any = None  # the reference system of the coordinates, if it is known
