"""The classes in which options, columns and tables are declared."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum, Flag, auto
from typing import Any

from weberkit.reading.synonyms import Names

# The titles of the panels in the help. A table may have one of its own.
RULES_PANEL = "Rules"
NETWORK_PANEL = "A network with suppliers"
SITING_PANEL = "Siting"
TABLE_PANEL = "Reading the table"


class Kind(Flag):
    """The kinds of problem to which an option or a table applies."""

    WEBER = auto()
    NETWORK = auto()
    SITING = auto()
    WITH_COSTS = WEBER | NETWORK
    ANY = WEBER | NETWORK | SITING


class Takes(Enum):
    """What an option takes, which decides how ``read`` checks it and which type its flag has."""

    TEXT = auto()  # or a whole number, which stands for a column or a sheet
    TEXTS = auto()  # one text or several
    SWITCH = auto()
    TABLE = auto()  # a path or a data frame
    NUMBER = auto()  # not negative
    POSITIVE_NUMBER = auto()
    NUMBER_OR_COLUMN = auto()
    SHARE = auto()  # such as 0.95 or 95%
    UNCHECKED = auto()  # the problem checks it


class Holds(Enum):
    """What the numbers in a column are, which decides their range and which words may stand for one."""

    COORDINATE = auto()
    LATITUDE = auto()
    LONGITUDE = auto()
    DEMAND = auto()
    CAPACITY = auto()
    VALUE = auto()
    PRICE = auto()  # or any other number that is not negative and of which no total is taken
    DISTANCE = auto()


def flag_of(keyword: str) -> str:
    """Return the command-line flag for a keyword of ``read``."""
    return "--" + keyword.replace("_", "-")


@dataclass(frozen=True)
class Option:
    """A keyword of ``read``, which is also a flag of the command line."""

    name: str
    takes: Takes
    metavar: str | None
    help: str
    panel: str | None = TABLE_PANEL  # None is the first
    kinds: Kind = Kind.ANY
    flag_type: Any = None  # where the flag's is not the usual one for what the option takes


SHEET = Option("sheet", Takes.TEXT, "NAME", "Sheet of the workbook.")
WHERE = Option("where", Takes.TEXTS, "TEST", "Keep only rows with COLUMN=A,B, COLUMN!=A or COLUMN>5; repeat it.")
NAME = Option("name", Takes.TEXT, "COLUMN", "Column of the names.")
COORDINATES = (
    Option("lat", Takes.TEXT, "COLUMN", "Column of the latitudes."),
    Option("lon", Takes.TEXT, "COLUMN", "Column of the longitudes."),
    Option("x", Takes.TEXT, "COLUMN", "Column of x, in the plane."),
    Option("y", Takes.TEXT, "COLUMN", "Column of y, in the plane."),
    Option("point", Takes.TEXT, "COLUMN", "Column with both coordinates, as pairs or WKT."),
    Option("point_order", Takes.TEXT, "ORDER", "Of those pairs: lat,lon or lon,lat or x,y."),
)


@dataclass(frozen=True)
class Column:
    """A column of numbers in a table."""

    name: str  # the key under which its values are returned
    holds: Holds
    _: KW_ONLY
    # Tests of a header. The first that some header passes finds the column. Without any, only the user can name it.
    is_called: tuple[Callable[[str], bool], ...] = ()
    help: str | None = None  # gives the column an option of its own that names it, such as ``suppliers_price``
    keywords: tuple[str, ...] = ()  # options of the problem that name it or give one number; the first given counts
    may_be_empty: bool = False  # an empty cell is then NaN, as it is whenever one of the keywords gives a number

    @property
    def words(self) -> str:
        """The column's name in a message."""
        return self.name.replace("_", " ")


@dataclass(frozen=True, kw_only=True)
class TableSpec:
    """A table that ``read`` takes."""

    prefix: str  # of its keywords, such as ``sites_``
    rows: str  # what messages call them
    file: Option | None = None  # gives the table. The customers have none, as they are the source of ``read``
    panel: str = TABLE_PANEL  # where the help shows its other options
    amount: Column | None = None  # the demand or the capacity, which the table's own module finds by its contents
    has_commodities: bool = False  # the amount has a column for each, and its flag is repeated
    columns: tuple[Column, ...] = ()  # the other columns of numbers
    named_after: Names | None = None  # what the header of the rows' names may say. Without it, they have no names
    has_places: bool = False  # it has options for its coordinates, its names and a filter
    helps: Mapping[str, str] = field(default_factory=dict)  # replace the usual texts, by name without the prefix
    other_options: tuple[Option, ...] = ()  # named in full

    @property
    def keyword(self) -> str:
        """The keyword that gives the table."""
        return "source" if self.file is None else self.file.name

    @property
    def kinds(self) -> Kind:
        return Kind.ANY if self.file is None else self.file.kinds

    def keywords_of(self, column: Column) -> tuple[str, ...]:
        """Return the keywords that may name a column of this table."""
        return (self.prefix + column.name,) if column.help else column.keywords

    def options(self) -> list[Option]:
        """Return all the options of this table, in the order of the help."""
        sheet = replace(SHEET, help=f"Sheet that holds the {self.rows}.")
        if self.has_places:
            sheet = replace(sheet, takes=Takes.TEXTS, help=f"{sheet.help} Repeat it to join sheets by name.")
        own = [] if self.file is None else [sheet]
        if self.has_places:
            placing = (WHERE, NAME, *COORDINATES)
            own += [replace(one, help=f"As {flag_of(one.name)}.") if self.prefix else one for one in placing]
        if self.amount and self.amount.help:
            flag_type = None if self.has_commodities else str
            own.append(Option(self.amount.name, Takes.TEXTS, "COLUMN", self.amount.help, flag_type=flag_type))
        own += [Option(column.name, Takes.TEXT, "COLUMN", column.help) for column in self.columns if column.help]
        own = [replace(one, name=self.prefix + one.name, help=self.helps.get(one.name, one.help)) for one in own]
        own = [replace(one, panel=self.panel, kinds=self.kinds) for one in (*own, *self.other_options)]
        return own if self.file is None else [self.file, *own]
