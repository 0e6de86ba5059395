"""The columns of a long table that tell samples apart, judged by the data more than by their names.

A factor is set before the runs, as an instance or a budget is. An outcome, such as a status or a number of vehicles,
may go with the values too, but parting by it would cut one sample in two. So only what looks like a factor parts the
runs unasked; any other column by which the values cluster gets a warning.
"""

from collections.abc import Collection, Sequence

import numpy as np

from weberkit.model.fields import Floats, Ints
from weberkit.reading import synonyms
from weberkit.reading.messages import warn
from weberkit.reading.runs.run_table import codes_of, positions_by_code
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import shell_quoted

_LABEL = Names("name id file filename function benchmark sample")
_OUTCOME = Names("status feasible success solved optimal termination stop reason gap error best hit")
_RANKS_LEVEL = 1e-3  # a table has tens of columns, and hardly any table should be parted by chance
_VALUES_LEVEL = 1e-6  # for groups too small for ranks to show; strict, as the values are far from normal


def _count(codes: Ints) -> int:
    return int(codes.max()) + 1


def _crossed(first: Ints, second: Ints) -> Ints:
    """Return a code for each pair of codes that occurs."""
    return np.unique(first * _count(second) + second, return_inverse=True)[1]


def _deviations(values: Floats, groups: Ints) -> Floats:
    return values - (np.bincount(groups, values) / np.bincount(groups))[groups]


def _ranks(values: Floats, samples: Ints) -> Floats:
    """Return ranks that run on from sample to sample. Ties share their mean rank."""
    ties = _crossed(samples, np.unique(values, return_inverse=True)[1])
    sizes = np.bincount(ties)
    return (np.cumsum(sizes) - sizes / 2)[ties]


def _p_value(values: Floats, samples: Ints, parts: Ints) -> float:
    """Return the F-test's p-value for the parts of each sample having one mean. Samples weigh alike."""
    from scipy.special import fdtrc

    firsts = values[np.unique(samples, return_index=True)[1]]
    deviations = _deviations(values - firsts[samples], samples)  # exactly 0 where all values are equal
    spreads = np.sqrt(np.bincount(samples, deviations**2) / np.bincount(samples))
    scores = deviations / np.where(spreads > 0, spreads, 1)[samples]
    total = np.sum(scores**2)
    within = np.sum(_deviations(scores, parts) ** 2)
    if within == 0:
        return float(total == 0)
    added, left = _count(parts) - _count(samples), len(values) - _count(parts)
    return float(fdtrc(added, left, max(total - within, 0) / added / (within / left)))


def _clusters(values: Floats, samples: Ints, parts: Ints) -> bool:
    by_ranks = _p_value(_ranks(values, samples), samples, parts)
    return by_ranks < _RANKS_LEVEL or _p_value(values, samples, parts) < _VALUES_LEVEL


def _splits(samples: Ints, parts: Ints) -> bool:
    """Tell whether there are more parts than samples, and two runs or more to a part."""
    return _count(samples) < _count(parts) <= len(parts) / 2


def _is_regular(parts: Ints) -> bool:
    """Tell whether each part's rows lie in the same pattern, as nested loops write them."""
    return len({tuple(rows - rows[0]) for rows in positions_by_code(parts)}) == 1


class _Columns:
    """The columns that may tell samples apart, and the evidence for each."""

    def __init__(self, table: Table, values: Floats, taken: Collection[int]) -> None:
        self.table = table
        self.values = values
        self.codes = {n: codes_of(table, [n]) for n in table.columns if n not in taken}
        self.counters = [n for n in self.codes if synonyms.RUN.occur_in(table.header[n]) and _count(self.codes[n]) > 1]
        self.texts = {n for n in self.codes if table.holds_text(n)}
        self.grouping = synonyms.GROUPING.best_of(table.header, synonyms.GROUPING.among(table.header))

    def splitting(self, samples: Ints) -> list[tuple[int, Ints]]:
        """Return the columns that split the samples, each with its parts. Names come before numbers."""
        order = sorted(self.codes, key=lambda n: (n not in self.grouping, n not in self.texts))
        crossed = ((n, _crossed(samples, self.codes[n])) for n in order if n not in self.counters)
        return [(n, parts) for n, parts in crossed if _splits(samples, parts) and not self._restates_values(n, parts)]

    def _restates_values(self, column: int, parts: Ints) -> bool:
        """Tell whether the column is a number that fixes the value, as a gap does."""
        if column in self.texts or column in self.grouping or _is_regular(parts):
            return False
        return _count(_crossed(parts, np.unique(self.values, return_inverse=True)[1])) == _count(parts)

    def is_factor(self, column: int, samples: Ints, parts: Ints) -> bool:
        header = self.table.header[column]
        if _OUTCOME.occur_in(header) or synonyms.PROGRESS.occur_in(header):
            return False
        if synonyms.GROUPING.are(header):
            return True
        if column in self.texts:
            is_balanced = _count(_crossed(samples, np.bincount(parts)[parts])) == _count(samples)  # parts of one size
            return column in self.grouping or _LABEL.occur_in(header) or is_balanced
        return _is_regular(parts)

    def repeats_runs(self, samples: Ints, parts: Ints) -> bool:
        """Tell whether a seed or a run's number comes again in another part of its sample."""
        counters = (self.codes[n] for n in self.counters)
        return any(_count(_crossed(parts, runs)) > _count(_crossed(samples, runs)) for runs in counters)

    def next_key(self, samples: Ints) -> int | None:
        """Return a factor by which the values cluster; or one for which two of the weaker signs speak."""
        is_parted = _count(samples) > 1
        for column, parts in self.splitting(samples):
            if not self.is_factor(column, samples, parts):
                continue
            signs = [is_parted, column in self.grouping, self.repeats_runs(samples, parts)]
            if sum(signs) >= 2 or _clusters(self.values, samples, parts):
                return column
        return None


def found_keys(table: Table, values: Floats, keys: Sequence[int], taken: Collection[int]) -> list[int]:
    """Return the factors that tell samples apart besides the ``keys``, among the columns that are not ``taken``."""
    columns = _Columns(table, values, taken)
    found: list[int] = []
    while (column := columns.next_key(codes_of(table, [*keys, *found]))) is not None:
        found.append(column)
    return sorted(found)


def warn_of_mixing(table: Table, values: Floats, keys: Sequence[int], taken: Collection[int]) -> None:
    """Warn of each column that may hold several samples within one. Of columns that say the same, one is named."""
    columns = _Columns(table, values, taken)
    samples = codes_of(table, keys)
    mixed = [n for n in columns.codes if synonyms.INSTANCE.are(table.header[n])]
    mixed = [n for n in mixed if _count(_crossed(samples, columns.codes[n])) > _count(samples)]
    for column, _ in columns.splitting(samples):
        known = codes_of(table, [*keys, *mixed])
        parts = _crossed(known, columns.codes[column])
        if not _splits(known, parts):
            continue
        repeats = columns.is_factor(column, known, parts) and columns.repeats_runs(known, parts)
        if column in columns.grouping or repeats or _clusters(values, known, parts):
            mixed.append(column)
    for column in mixed:
        warn(
            f"runs that differ in column {table.listed([column])} are taken as one sample; "
            f"to part them, add --by {shell_quoted(table.name_of(column))}"
        )
    for column in columns.counters if not mixed else ():
        parts = _crossed(samples, columns.codes[column])
        if _splits(samples, parts) and _clusters(values, samples, parts):
            warn(
                f"rows that agree in column {table.listed([column])} have like values, so they may be no independent "
                "runs; keep one row of each run with --where"
            )
