"""Choosing the columns that hold the capacities of sites or candidates."""

from collections.abc import Collection, Sequence

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import Names, words
from weberkit.reading.tables.column_choice import amounts_called, only_column, spare_amounts, why_no_amount
from weberkit.reading.tables.cost_columns import looks_like_cost
from weberkit.reading.tables.reader import TableReader
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_NOT_THE_WHOLE = Names("used free remaining spare available unused min minimum vehicle truck")


def _commodity_columns(table: Table, commodities: Sequence[str], taken: Collection[int], flag: str) -> list[int]:
    """Return a column with the name of each commodity, such as "capacity frozen" for "demand frozen"."""

    def own_words(header: str) -> set[str]:
        generic = synonyms.CAPACITY | synonyms.DEMAND | synonyms.LIMIT
        return {word for word in words(header) if not generic.has(word)}

    free = [n for n in table.columns if n not in taken]
    own = [[n for n in free if own_words(table.header[n]) == own_words(name)] for name in commodities]
    if all(len(columns) == 1 for columns in own) and len({columns[0] for columns in own}) == len(own):
        return [columns[0] for columns in own]
    if amounts_called(table, synonyms.CAPACITY, taken) or any(own):
        raise InputError(
            f"with several commodities each needs its own capacity column, such as 'capacity {commodities[0]}'; "
            f"or name them in order, by repeating {flag}"
        )
    return []


def capacity_columns(table: Table, choices: Choices, taken: Collection[int], demands: Sequence[str]) -> list[int]:
    """Return the user's columns; else one called capacity, or "max" of what the demand is. Ask where in doubt."""
    flag = choices.flag("capacity")
    if choices.wants_no_amount:
        return []
    if choices.amounts:
        if len(choices.amounts) != max(1, len(demands)):
            raise InputError(f"give {flag} once for each commodity, so {max(1, len(demands))} time(s)")
        return [table.named(name) for name in choices.amounts]
    if len(demands) > 1:
        return _commodity_columns(table, demands, taken, flag)

    called = [n for n in synonyms.CAPACITY.among(table.header) if n not in taken]
    found = [n for n in amounts_called(table, synonyms.CAPACITY, taken) if not _NOT_THE_WHOLE.occur_in(table.header[n])]
    # Under a plain name, text such as "unlimited" in every row is read all the same.
    found += [
        n for n in called if n not in found and synonyms.CAPACITY.are(table.header[n]) and not table.has_numbers(n)
    ]
    limits = [n for n in amounts_called(table, synonyms.LIMIT, taken) if n not in called]
    of_the_demand = [n for n in limits if demands and {*words(demands[0])} < {*words(table.header[n])}]
    if found or of_the_demand:
        return [
            only_column(table, synonyms.CAPACITY.best_of(table.header, found or of_the_demand), "the capacity", flag)
        ]
    parts = [n for n in called if why_no_amount(table, n) is None and not synonyms.MONEY.occur_in(table.header[n])]
    quantities = amounts_called(table, synonyms.QUANTITY, taken) if called else []
    if doubtful := list(dict.fromkeys(limits + quantities + parts)):
        raise InputError(
            f"which column is the capacity, if any: {table.listed(dict.fromkeys(doubtful + called))}? "
            f"Give {choices.flag('capacity', table.name_of(doubtful[0]))}, or {flag} none"
        )
    return []


def warn_of_unused_capacities(reader: TableReader, kept: Table, used: Collection[int]) -> None:
    """Warn of the columns that might have been the capacity, in the rows that were ``kept``."""
    unused = {n for n in (synonyms.CAPACITY | synonyms.LIMIT).among(kept.header) if kept.sample(n)}
    if not reader.amounts:
        unused |= {*spare_amounts(kept, used)}
    unused -= {*used}
    if unused := {n for n in unused if not (synonyms.MONEY.occur_in(kept.header[n]) or looks_like_cost(kept, n))}:
        warn(
            f"{kept.listed(sorted(unused))} of the facilities was not used; "
            f"{reader.choices.flag('capacity')} names the capacity, and --fixed-cost the fixed cost"
        )
