"""Which column of a table holds the fixed cost."""

from collections.abc import Collection
from dataclasses import dataclass

from weberkit.files import names
from weberkit.files.tables.columns import only_column
from weberkit.files.tables.numbers import Field, Holds
from weberkit.files.tables.table import Table
from weberkit.files.text import caution


@dataclass(frozen=True)
class Costs:
    """How a table's fixed costs are read."""

    column: str | None = None  # by default, the one that is called so
    must_have_column: bool = False  # else a table without that column falls back on the default
    has_default: bool = False  # for empty cells


def called_fixed_cost(table: Table, taken: Collection[int]) -> list[int]:
    def is_called_so(header: str) -> bool:
        return names.FIXED_COST.occur_in(header) or (names.FIXED.occur_in(header) and names.MONEY.occur_in(header))

    return [n for n in table.columns if n not in taken and is_called_so(table.header[n])]


def cost_fields(table: Table, costs: Costs | None, taken: Collection[int]) -> list[Field]:
    """One field, or none. Other columns of money get a warning."""
    if costs is None:
        return []
    if costs.column is not None and (costs.must_have_column or table.find(costs.column)):
        found = [table.named(costs.column)]
    else:
        found = called_fixed_cost(table, taken)
        found = found and [only_column(table, found, "the fixed cost", "--fixed-cost")]
        if others := [n for n in names.MONEY.among(table.header) if n not in (*taken, *found)]:
            caution(f"{table.listed(others)}{table.on_sheet} was not used; --fixed-cost names the fixed cost")
    return [Field(column, Holds.PRICE, is_optional=costs.has_default) for column in found]
