"""The source and the options of one call of ``read``, and the files that those name."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading.declarations.options import OPTIONS
from weberkit.reading.declarations.specs import Column, Kind, TableSpec, flag_of
from weberkit.reading.declarations.tables import CANDIDATES
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.limits import limit_of
from weberkit.reading.formats.load import load_table
from weberkit.reading.keywords import is_at_customers
from weberkit.reading.messages import naming_file
from weberkit.reading.tables.user_choices import Choices, choices_for


@dataclass(frozen=True)
class Inputs:
    """What a problem is read from."""

    source: Any  # the table of customers, or without one that of the distances
    grids: list[Grid]  # of the customers' file, if there is one
    kind: Kind
    options: Mapping[str, Any]  # the checked keywords of ``read``
    given: Mapping[str, Any]  # the user's own among those, which a result records

    @property
    def customers_are_candidates(self) -> bool:
        return is_at_customers(self.options.get(CANDIDATES.keyword))

    @property
    def has_customers(self) -> bool:
        return bool(self.grids)

    def choices(self, spec: TableSpec) -> Choices:
        return choices_for(spec, self.options)

    def applies(self, column: Column) -> bool:
        """Tell whether this kind of problem has a use for a column, as the options that name it show."""
        return not column.keywords or any(self.kind in OPTIONS[keyword].kinds for keyword in column.keywords)

    def column(self, keyword: str) -> str | None:
        """Return the column that an option names, if it takes a number or a column."""
        return self.options[keyword] if isinstance(self.options.get(keyword), str) else None

    def number(self, keyword: str, default: float) -> float:
        """Return the number that an option gives, or the default if it is absent or names a column."""
        return default if self.column(keyword) else self.options.get(keyword, default)

    def is_given(self, spec: TableSpec) -> bool:
        """Tell whether the user gave a file or a sheet for this table."""
        return spec.keyword in self.options or f"{spec.prefix}sheet" in self.options

    def naming_file(self, spec: TableSpec) -> AbstractContextManager[None]:
        """Put the name of the file that holds this table in front of input errors."""
        return naming_file(self.options.get(spec.keyword, self.source))

    def grids_of(self, spec: TableSpec) -> list[Grid]:
        """Return the grids of this table's own file, or else those of the source, which must be a workbook."""
        if spec.keyword in self.options:
            limit = limit_of(spec.keyword, self.options)
            return load_table(self.options[spec.keyword], self.options.get("encoding"), limit)
        grids = self.grids
        if not grids and isinstance(self.source, str | os.PathLike):
            grids = load_table(self.source, self.options.get("encoding"))
        if not grids or grids[0].sheet is None:
            raise InputError(f"only a workbook has sheets; for a table in another file, give {flag_of(spec.keyword)}")
        return grids

    def require_no_options(self, spec: TableSpec) -> None:
        """Refuse the options of a table that is not there."""
        if stray := [name for name in self.options if name.startswith(spec.prefix)]:
            flag = flag_of(spec.keyword)
            with naming_file(self.source):
                raise InputError(f"{flag_of(stray[0])} needs a table: give {flag} FILE or {flag}-sheet")
