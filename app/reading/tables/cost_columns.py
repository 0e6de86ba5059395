"""Which column of a table holds the fixed cost, and which other columns look like costs."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from weberkit.reading import synonyms
from weberkit.reading.messages import warn
from weberkit.reading.tables.cell_parsing import holds_number, without_unit
from weberkit.reading.tables.column_choice import is_over_labels, only_column
from weberkit.reading.tables.number_columns import Field, Holds, Numbers, read_numbers, require_numbers
from weberkit.reading.tables.table import Table

_CURRENCY_SIGN = re.compile(r"[$€£¥₹]")
_INCOME = synonyms.Names("revenue turnover income profit value spend")


@dataclass(frozen=True)
class Costs:
    """How a table's fixed costs are read."""

    column: str | None = None  # by default, the one that is called so
    must_have_column: bool = False  # else a table without that column falls back on the default
    has_default: bool = False  # for empty cells


def is_called_fixed_cost(header: str) -> bool:
    return synonyms.FIXED_COST.occur_in(header) or (synonyms.FIXED.occur_in(header) and synonyms.MONEY.occur_in(header))


def is_called_cost(header: str) -> bool:
    return is_called_fixed_cost(header) or synonyms.MONEY.occur_in(header) or synonyms.CHARGE.occur_in(header)


def _is_money(text: str) -> bool:
    return bool(_CURRENCY_SIGN.search(text)) or any(map(synonyms.CURRENCY.has, synonyms.all_words(text)))


def looks_like_cost(table: Table, column: int) -> bool:
    """Tell whether a column holds numbers that are called a cost, or that are in money and are called no income."""
    header = table.header[column]
    number = next(filter(holds_number, table.sample(column)), None)
    if number is None or is_over_labels(header):
        return False
    if is_called_cost(header) or synonyms.PRICE.occur_in(header) or synonyms.FIXED.are(header):
        return True
    if synonyms.RATE.lead(header, synonyms.OUTBOUND, synonyms.CARRIAGE):
        return True
    is_income = any(known.occur_in(header) for known in (_INCOME, synonyms.QUANTITY, synonyms.DEMAND))
    return not is_income and (_is_money(header) or _is_money(without_unit(number)[1]))


def warn_of_unused_costs(table: Table, used: Collection[int], whose: str, advice: str) -> None:
    if unused := [n for n in table.columns if n not in used and looks_like_cost(table, n)]:
        warn(f"column {table.listed(unused)} of the {whose} looks like a cost, and was not used; {advice}")


def cost_fields(table: Table, costs: Costs | None, taken: Collection[int]) -> list[Field]:
    """Return the field of the fixed costs, or none."""
    if costs is None:
        return []
    if costs.column is not None and (costs.must_have_column or table.find(costs.column)):
        found = [table.named(costs.column)]
    else:
        found = [n for n in table.columns if n not in taken and is_called_fixed_cost(table.header[n])]
        found = found and [only_column(table, found, "the fixed cost", "--fixed-cost")]
    return [Field(column, Holds.PRICE, is_optional=costs.has_default) for column in found]


def costs_at_customers(
    table: Table, rows: Sequence[int], costs: Costs, taken: Collection[int], decimal: str | None
) -> Numbers | None:
    """Read the fixed costs of these rows of the customers, which the distances have shown to be the candidates."""
    table = replace(table, rows=[table.rows[n] for n in rows])
    if not (found := cost_fields(table, costs, taken)):
        return None
    if costs.column is None:
        column = table.listed([found[0].column])
        warn(f"the candidates are customers, so {column} was taken as their fixed cost; see --fixed-cost none")
    (numbers,) = read_numbers(table, found, decimal)
    require_numbers(table, numbers)
    return numbers
