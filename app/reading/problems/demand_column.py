"""Which column of a table holds the demand."""

import re
from collections.abc import Collection, Sequence

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.declarations.headers import is_any_cost
from weberkit.reading.messages import LOG, warn
from weberkit.reading.synonyms import words
from weberkit.reading.tables import column_choice
from weberkit.reading.tables.column_choice import amounts_called, only_column, spare_amounts, why_no_amount
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_LONGEST_UNIT = 24  # characters
_LIMIT = synonyms.LIMIT | synonyms.Names("min")
_PLAIN_WORDS = (
    synonyms.GOODS
    | synonyms.HEADCOUNT
    | synonyms.ORDERS
    | synonyms.QUALIFIER
    | synonyms.PERIOD
    | synonyms.CUSTOMER
    | synonyms.UNIT
)


def _is_plain(header: str) -> bool:
    """Tell whether every word of the header is one that we know to leave it an amount of goods."""
    return all(word.isdigit() or _PLAIN_WORDS.has(word) for word in words(header))


def demand_candidates(table: Table, taken: Collection[int]) -> list[int]:
    """Return the columns called demand; failing those, any quantity. A bare name beats its variants, as "demand 2025".

    A header with a word that we do not know, as "demand score", beats no other.
    """
    called = synonyms.DEMAND.best_of(table.header, amounts_called(table, synonyms.DEMAND, taken))
    if any(_is_plain(table.header[n]) for n in called):
        return called
    found = [
        n for n in amounts_called(table, synonyms.QUANTITY, taken) if not synonyms.CAPACITY.occur_in(table.header[n])
    ]
    found = [n for n in found if n not in called and not _LIMIT.occur_in(table.header[n])] or ([] if called else found)
    bare = {words(table.header[n]) for n in found if synonyms.QUANTITY.are(table.header[n])}
    variants = [n for n in found if any({*name} < {*words(table.header[n])} for name in bare)]
    return sorted(called + [n for n in found if n not in variants])


def demand_unit(headers: Sequence[str], units: Sequence[str]) -> str:
    """Return what the demand is counted in: the unit that its cells or its header state, or else the header itself."""
    in_brackets = [found[1].strip() if (found := re.search(r"[(\[](.+?)[)\]]", header)) else "" for header in headers]
    for stated in (units, in_brackets, headers):
        if len(set(stated)) == 1 and 0 < len(stated[0]) <= _LONGEST_UNIT and not stated[0].rpartition(" ")[2].isdigit():
            return stated[0]
    return "demand"


def warn_of_mixed_units(table: Table) -> None:
    for column in table.columns:
        if synonyms.UNIT.are(table.header[column]) and why_no_amount(table, column) is not None:
            units = sorted({text.casefold() for text in table.texts(column)} - {""})
            if len(units) > 1:
                warn(f"column {table.listed([column])} has the units {units[:5]}; no demand was converted")


def _require_no_false_demand(table: Table, taken: Collection[int], found: list[int], choices: Choices) -> None:
    """Refuse to pass over a column that is plainly called demand, but holds something else."""
    if any(synonyms.DEMAND.occur_in(table.header[n]) for n in found):
        return
    for n in synonyms.DEMAND.among(table.header):
        holds = why_no_amount(table, n, synonyms.DEMAND)
        if n in taken or not (synonyms.DEMAND.are(table.header[n]) or (holds == column_choice.SHARE and not found)):
            continue
        options = [*([n] if holds == column_choice.SHARE else []), *(found or spare_amounts(table, [*taken, n]))[:1]]
        flags = [*(choices.flag("demand", table.name_of(other)) for other in options), "--demand none for 1 each"]
        raise InputError(
            f"column {table.listed([n])} looks like {holds or column_choice.OTHER}, as in {table.sample(n)[:1]}, "
            f"so it was not taken as the demand; give {', or '.join(flags)}"
        )


def demand_columns(table: Table, choices: Choices, taken: Collection[int]) -> list[int]:
    """Return the user's columns, or the one that fits; none for a demand of 1 each."""
    if choices.wants_no_amount:
        return []
    if choices.amounts:
        found = [table.named(name) for name in choices.amounts]
        if len({*found, *taken}) < len(found) + len({*taken}):
            raise InputError(f"a column is named twice among the coordinates and {table.listed(found)}")
        return found
    headcounts = (n for n in amounts_called(table, synonyms.HEADCOUNT, taken) if _is_plain(table.header[n]))
    found = demand_candidates(table, taken) or list(headcounts)
    _require_no_false_demand(table, taken, found, choices)
    if not found:
        return []
    column = only_column(table, found, "the demand", "--demand")
    if not _is_plain(table.header[column]):
        warn(f"column {table.listed(found)} was taken as the demand; if it is not, give --demand none or another")
    return [column]


def report_unit_demand(table: Table, used: Collection[int]) -> None:
    """Say that there is no demand column, and name those that might be one."""
    spare = [n for n in spare_amounts(table, used) if not synonyms.CAPACITY.occur_in(table.header[n])]
    spare = [n for n in spare if not is_any_cost(table.header[n])]
    called = {*synonyms.GOODS.among(table.header)} - {*used, *spare}
    reasons = [
        f"{table.listed([n])} looks like {why_no_amount(table, n) or column_choice.OTHER}" for n in sorted(called)
    ]
    if spare:
        reasons.append(f"to use {table.listed(spare)}, give --demand")
    message = "; ".join(["There is no demand column, so each customer has a demand of 1", *reasons]) + "."
    (warn if reasons else LOG.info)(message)
