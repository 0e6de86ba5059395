"""What the user says about one table."""

import re
from dataclasses import dataclass

from weberkit.model.errors import InputError

POINT_ORDERS = ("lat,lon", "lon,lat", "x,y")
PLACE_FLAGS = ("x", "y", "lon", "lat", "point", "point_order")


@dataclass(frozen=True)
class Choices:
    """Columns go by their header, or by their number from 1."""

    x: str | None = None
    y: str | None = None
    lon: str | None = None
    lat: str | None = None
    point: str | None = None  # the column that holds both coordinates
    point_order: str | None = None
    name: str | None = None
    amounts: tuple[str, ...] = ()  # the columns of the demands, the capacities or the runs' values
    where: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    skip_bad_rows: bool = False
    prefix: str = "--"  # of this table's flags

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ','; got {self.decimal!r}")
        if self.point_order not in (None, *POINT_ORDERS):
            raise InputError(f"{self.flag('point-order')} takes {' or '.join(POINT_ORDERS)}; got {self.point_order!r}")
        ways = [self.x or self.y, self.lon or self.lat, self.point]
        if sum(way is not None for way in ways) > 1:
            raise InputError(
                f"name the coordinates in one way: {self.flag('lat')} and {self.flag('lon')}, "
                f"{self.flag('x')} and {self.flag('y')}, or {self.flag('point')}"
            )

    @property
    def place_columns(self) -> list[str]:
        """The columns that were named as coordinates."""
        return [name for name in (self.x, self.y, self.lon, self.lat, self.point) if name]

    @property
    def names_a_place(self) -> bool:
        return bool(self.place_columns)

    @property
    def wants_no_amount(self) -> bool:
        return len(self.amounts) == 1 and is_none(self.amounts[0])

    def flag(self, name: str, value: str | None = None) -> str:
        """A flag for a message, as it can be typed."""
        return self.prefix + name + ("" if value is None else f" {typed(value)}")


def is_none(given: str | None) -> bool:
    """Whether the user says that there is no such column."""
    return given is not None and given.casefold() == "none"


def typed(value: str) -> str:
    """In quotation marks where a shell needs them. Double ones work on Windows too, but let a shell expand."""
    if re.fullmatch(r"[\w.,=/+-]+", value):
        return value
    if re.search(r'[$`"\\]|!(?!=)', value):
        return "'" + value.replace("'", "'\\''") + "'"
    return f'"{value}"'
