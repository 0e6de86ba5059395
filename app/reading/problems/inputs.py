"""What reading any kind of problem from tables shares: finding the tables beside that of the customers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.model.origin import Origin, SkippedRow
from weberkit.reading import keywords
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import limit_of
from weberkit.reading.formats.load import load_table, on_sheet
from weberkit.reading.messages import naming_file
from weberkit.reading.problems.customers import Customers, Elsewhere, read_customers


@dataclass(frozen=True)
class Reading:
    """``grids`` are those of ``source``, and ``options`` the checked keywords of ``read``."""

    source: Any
    grids: list[Grid]
    options: Mapping[str, Any]
    given: Mapping[str, Any]  # the user's own among those, which a result records

    def column(self, name: str) -> str | None:
        """Of an option that is a number or a column."""
        return self.options[name] if isinstance(self.options.get(name), str) else None

    def number(self, name: str, default: float) -> float:
        return default if self.column(name) else self.options.get(name, default)

    def is_given(self, role: str) -> bool:
        return role in self.options or f"{role}_sheet" in self.options

    def file_of(self, role: str) -> Any:
        """For a message."""
        return self.options.get(role, self.source)

    def grids_of(self, keyword: str) -> list[Grid]:
        """Those of the file under that keyword; else those of the customers' workbook."""
        if keyword in self.options:
            return load_table(self.options[keyword], self.options.get("encoding"), limit_of(keyword, self.options))
        if self.grids[0].sheet is None:
            raise InputError(
                f"only a workbook has sheets; for a table in another file, give {keywords.flag_of(keyword)}"
            )
        return self.grids

    def require_no_flags(self, role: str) -> None:
        if stray := [name for name in self.options if name.startswith(f"{role}_")]:
            raise InputError(f"{keywords.flag_of(stray[0])} needs a table: give --{role} FILE or --{role}-sheet")

    def customers(self, others: Sequence[str] = (), **elsewhere: Any) -> Customers:
        """``others`` are the roles of the tables that may share their workbook, and the rest is for ``Elsewhere``."""
        options, orders = self.options, None
        if "demand_file" in options or "demand_sheet" in options:
            with naming_file(self.file_of("demand_file")):
                orders = on_sheet(self.grids_of("demand_file"), options.get("demand_sheet"))
        sheets = tuple(options[f"{role}_sheet"] for role in others if self.is_given(role) and role not in options)
        beside = Elsewhere(
            sheets=sheets, orders=orders, key=options.get("key"), wants_globe="unit" in options, **elsewhere
        )
        with naming_file(self.source):
            return read_customers(self.grids, keywords.customer_choices(options), beside)

    def unit_of_distance(self, customers: Customers) -> str | None:
        """The problem's ``geographic``."""
        if "unit" in self.options and not customers.is_geographic:
            raise InputError("--unit applies to latitude and longitude; name those columns with --lat and --lon")
        return self.options.get("unit", "km") if customers.is_geographic else None

    def origin(self, customers: Customers, *skipped: tuple[SkippedRow, ...]) -> Origin:
        """``skipped`` are the rows of the other tables."""
        return Origin(
            options=keywords.recorded(self.given, self.source),
            skipped_rows=sum(skipped, customers.skipped),
            demand_unit=customers.demand_unit,
            currency=self.options.get("currency", ""),
            crs=customers.crs,
        )


def one_demand(customers: Customers, what: str) -> Floats:
    """[J], for a kind of problem that has one commodity."""
    if customers.amounts.shape[1] > 1:
        raise InputError(f"{what} has one commodity, so give --demand once")
    return customers.amounts[:, 0]
