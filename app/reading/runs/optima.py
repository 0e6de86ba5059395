"""What a table says of each row's optimum: the optimum itself, the best known value, or a proven bound."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from weberkit.model.fields import Floats
from weberkit.reading import synonyms
from weberkit.reading.declarations.specs import Holds
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.cell_parsing import is_missing
from weberkit.reading.tables.column_choice import only_column
from weberkit.reading.tables.number_columns import Field, read_numbers
from weberkit.reading.tables.table import Table

OPTIMUM, BEST_KNOWN, BOUND = "optimum", "best known value", "bound"
FLAGS = {OPTIMUM: "--optimum", BEST_KNOWN: "--best-known", BOUND: "--bound"}

_OPTIMUM = Names("optimum optima optimal opt fopt zopt")
_BEST_KNOWN = Names("bks bkv bk bestknown record incumbent")
_LOWER = Names("lb lower lowerbound")
_UPPER = Names("ub upper upperbound")
_BOUND = Names("bound")
_KIND = Names("kind type status")
_PROOF = Names("proven proved closed")
# What the cells of a column of kinds say.
_SAYS_PROVEN = Names("proven proved optimal optimum opt provenoptimal exact closed solved yes y true 1")
_SAYS_BEST_KNOWN = Names("bestknown bestknownvalue bestknownsolution bks bkv open unproven notproven")
_SAYS_UNPROVEN = Names("no n false 0 feasible timelimit heuristic best")


class KnownOptimum(NamedTuple):
    """What is known of one sample's optimum."""

    optimum: float | None = None
    best_known: float | None = None
    bound: float | None = None


def _is_best_known(header: str) -> bool:
    parts = synonyms.all_words(header)
    return any(map(_BEST_KNOWN.has, parts)) or {"best", "known"} <= set(parts)


def is_about_optimum(header: str) -> bool:
    return _is_best_known(header) or (_OPTIMUM | _LOWER | _UPPER | _BOUND).occur_in(header)


def _is_yes_or_no(table: Table, column: int) -> bool:
    """Tell whether the column answers a question. Under a header such as ``optimum``, 0 and 1 are numbers."""
    header = table.header[column]
    is_question = synonyms.words(header) == ("optimal",) or _PROOF.occur_in(header) or synonyms.FLAG.occur_in(header)
    if not is_question and not table.holds_text(column):
        return False
    cells = [cell for cell in table.texts(column) if cell]
    return bool(cells) and all(_SAYS_PROVEN.are(cell) or _SAYS_UNPROVEN.are(cell) for cell in cells)


def _role(header: str, maximize: bool) -> str | None:
    """Return what a column of numbers holds. An upper bound on a minimum is a value that some solution reaches."""
    if synonyms.TIME.occur_in(header) or "gap" in synonyms.words(header) or _KIND.occur_in(header):
        return None
    if _LOWER.occur_in(header) or _UPPER.occur_in(header):
        return BOUND if _UPPER.occur_in(header) == maximize else BEST_KNOWN
    if _BOUND.occur_in(header):
        return BOUND
    if _is_best_known(header):
        return BEST_KNOWN
    if _OPTIMUM.occur_in(header):
        return OPTIMUM
    return BEST_KNOWN if "best" in synonyms.words(header) else None


def columns_by_name(table: Table, given: Mapping[str, int], maximize: bool) -> dict[str, int]:
    """Return the ``given`` columns, and for each of the other roles the column that is called so."""
    free = [n for n in table.columns if n not in given.values() and not table.holds_text(n)]
    free = [n for n in free if table.sample(n) and not _is_yes_or_no(table, n)]
    found = dict(given)
    for role in (role for role in FLAGS if role not in given):
        if called := [n for n in free if _role(table.header[n], maximize) == role]:
            found[role] = only_column(table, called, f"the {role}", FLAGS[role])
    return found


def _numbers(table: Table, column: int, decimal: str | None, is_of_runs: bool) -> Floats:
    """Return the column's numbers. A table of optima may have a dash or the like where nothing is known."""
    cells = None if is_of_runs else ["" if is_missing(cell) else cell for cell in table.cells(column)]
    (found,) = read_numbers(table, [Field(column, Holds.VALUE, is_optional=True, cells=cells)], decimal)
    for n, what in found.complaints.items():
        raise table.fault(n, column, f"{what}; leave the cell empty where nothing is known")
    return found.values


def _proofs(table: Table, taken: Collection[int], is_of_runs: bool) -> tuple[np.ndarray, np.ndarray]:
    """Tell for each row whether a column of kinds calls its value proven, and whether one calls it unproven.

    Among runs, a plain ``status`` is mostly that of the run. So it counts only where it says "best known".
    """
    is_proven = np.zeros(len(table.rows), bool)
    is_unproven = np.zeros(len(table.rows), bool)
    for column, header in enumerate(table.header):
        is_kind = _KIND.occur_in(header)
        if column in taken or not (is_kind or _PROOF.occur_in(header) or _OPTIMUM.occur_in(header)):
            continue
        cells = table.texts(column)
        kinds = set(cells) - {""}
        proven = set(filter(_SAYS_PROVEN.are, kinds))
        unproven = set(filter(_SAYS_BEST_KNOWN.are, kinds))
        is_of_optimum = not is_of_runs or _PROOF.occur_in(header) or (is_kind and is_about_optimum(header))
        has_verdicts = table.holds_text(column) and (proven or unproven or any(map(_SAYS_UNPROVEN.are, kinds)))
        if is_of_optimum and (has_verdicts or _is_yes_or_no(table, column)):
            is_proven |= [cell in proven for cell in cells]
            unproven = kinds - proven
        is_unproven |= [cell in unproven for cell in cells]
    return is_proven & ~is_unproven, is_unproven


def figures_in(table: Table, columns: Mapping[str, int], decimal: str | None, *, is_of_runs: bool) -> dict[str, Floats]:
    """Return each row's figure or NaN, by role. An optimum that the table calls unproven is a best known value."""
    nothing = np.full(len(table.rows), np.nan)
    figures = {role: _numbers(table, columns[role], decimal, is_of_runs) for role in columns}
    optimum, best_known, bound = (figures.get(role, nothing) for role in FLAGS)
    if OPTIMUM not in columns and BEST_KNOWN not in columns:
        return {OPTIMUM: optimum, BEST_KNOWN: best_known, BOUND: bound}
    is_proven, is_unproven = _proofs(table, columns.values(), is_of_runs)
    if OPTIMUM in columns and _is_best_known(table.header[columns[OPTIMUM]]):
        is_unproven = ~is_proven
    best_known = np.where(is_unproven & np.isnan(best_known), optimum, best_known)
    optimum = np.where(is_unproven, np.nan, optimum)
    is_closed = np.isnan(optimum) & (is_proven | (best_known == bound))
    return {OPTIMUM: np.where(is_closed, best_known, optimum), BEST_KNOWN: best_known, BOUND: bound}
