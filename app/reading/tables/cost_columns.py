"""Warning of columns that look like costs and were not used."""

import re
from collections.abc import Collection

from weberkit.reading import synonyms
from weberkit.reading.declarations.headers import is_any_cost
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.cell_parsing import holds_number, without_unit
from weberkit.reading.tables.column_choice import is_over_labels
from weberkit.reading.tables.table import Table

_CURRENCY_SIGN = re.compile(r"[$€£¥₹]")
_INCOME = Names("revenue turnover income profit value spend")


def _is_money(text: str) -> bool:
    return bool(_CURRENCY_SIGN.search(text)) or any(map(synonyms.CURRENCY.has, synonyms.all_words(text)))


def looks_like_cost(table: Table, column: int) -> bool:
    """Tell whether a column holds numbers that are called a cost, or that are in money and are called no income."""
    header = table.header[column]
    number = next(filter(holds_number, table.sample(column)), None)
    if number is None or is_over_labels(header):
        return False
    if is_any_cost(header) or synonyms.PRICE.occur_in(header) or synonyms.FIXED.are(header):
        return True
    if synonyms.RATE.lead(header, synonyms.OUTBOUND, synonyms.CARRIAGE):
        return True
    is_income = (_INCOME | synonyms.GOODS).occur_in(header)
    return not is_income and (_is_money(header) or _is_money(without_unit(number)[1]))


def warn_of_unused_costs(table: Table, used: Collection[int], whose: str, advice: str) -> None:
    if unused := [n for n in table.columns if n not in used and looks_like_cost(table, n)]:
        warn(f"column {table.listed(unused)} of the {whose} looks like a cost, and was not used; {advice}")
