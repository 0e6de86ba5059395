"""What the user's options say about one table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.declarations.specs import COORDINATES, TableSpec, flag_of

POINT_ORDERS = ("lat,lon", "lon,lat", "x,y")
PLACE_KEYWORDS = tuple(option.name for option in COORDINATES)


@dataclass(frozen=True)
class Choices:
    """The columns and rows that the user picks in one table. Columns go by their header, or their number from 1."""

    x: str | None = None
    y: str | None = None
    lon: str | None = None
    lat: str | None = None
    point: str | None = None  # the column that holds both coordinates
    point_order: str | None = None
    name: str | None = None
    amounts: tuple[str, ...] = ()  # the columns of the demands, the capacities or the runs' values
    columns: Mapping[str, str] = field(default_factory=dict)  # for the other columns, by their names
    defaults: Mapping[str, float] = field(default_factory=dict)  # the numbers that were given for those instead
    where: tuple[str, ...] = ()
    sheet: str | None = None
    joined_sheets: tuple[str, ...] = ()  # that have further columns for the same rows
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
    def wants_no_amount(self) -> bool:
        return len(self.amounts) == 1 and is_none(self.amounts[0])

    def flag(self, name: str, value: str | None = None) -> str:
        """Return a flag for a message, as it can be typed."""
        return self.prefix + name + ("" if value is None else f" {shell_quoted(value)}")

    def flags(self, *names: str) -> str:
        """Return a list of this table's flags, for a message."""
        return ", ".join(map(self.flag, names))


def choices_for(spec: TableSpec, options: Mapping[str, Any]) -> Choices:
    """Return what the checked keywords of ``read`` say about a declared table."""
    given = {one.name.removeprefix(spec.prefix): options[one.name] for one in spec.other_options if one.name in options}
    for column in spec.columns:
        if keywords := [keyword for keyword in spec.keywords_of(column) if keyword in options]:
            given[column.name] = options[keywords[0]]
    named = options.get(spec.prefix + "sheet", [])
    sheets = [named] if isinstance(named, str) else named
    return Choices(
        **{name: options.get(spec.prefix + name) for name in (*PLACE_KEYWORDS, "name")},
        sheet=sheets[0] if sheets else None,
        joined_sheets=tuple(sheets[1:]),
        amounts=tuple(options.get(spec.prefix + spec.amount.name, ())) if spec.amount else (),
        columns={name: value for name, value in given.items() if isinstance(value, str)},
        defaults={name: value for name, value in given.items() if not isinstance(value, str)},
        where=tuple(options.get(spec.prefix + "where", ())),
        decimal=options.get("decimal"),
        skip_bad_rows=bool(options.get("skip_bad_rows")),
        prefix=flag_of(spec.prefix),
    )


def is_none(given: str | None) -> bool:
    """Tell whether the user says that there is no such column."""
    return given is not None and given.casefold() == "none"


def shell_quoted(value: str) -> str:
    """Quote a value where a shell needs it: with double marks, which Windows takes too, unless a shell would expand."""
    if re.fullmatch(r"[\w.,=/+-]+", value):
        return value
    if re.search(r'[$`"\\]|!(?!=)', value):
        return "'" + value.replace("'", "'\\''") + "'"
    return f'"{value}"'
