"""The rows of :func:`weberkit.validate` as a table for the terminal."""

from typing import Any

from weberkit.text.plain import columns

DESIGN = ("heuristic", "sampling", "size", "estimator", "interval")  # the columns that a study can compare
_SHARES = {
    "coverage_when_missed": "if missed",
    "coverage_after_cut": "after cut",
    "undecided": "undecided",
    "hit_optimum": "hit",
    "withheld": "withheld",
    "doubtful": "doubtful",
    "runs_test_passed": "runs test",
    "ks_test_passed": "K-S test",
}
_LEGEND = (
    "coverage: raw intervals that hold the optimum, with its 95% range. if missed: the same, among samples "
    "that did not reach the optimum.\nundecided: ends inside the exact solver's gap. hit: samples that "
    "reached it. width, distance of the far end from the optimum: medians."
)


def validation_table(rows: list[dict[str, Any]]) -> str:
    """Return the table with its legend. Only those of the ``DESIGN`` that differ between rows get a column."""

    def share(value: float | None, decimals: int = 0) -> str:
        return "-" if value is None else f"{value:.{decimals}%}"

    keys = ["problem", *(key for key in DESIGN if len({row[key] for row in rows}) > 1)]
    table = [[*keys, "coverage", "range", "width", "distance", *_SHARES.values()]]
    for row in rows:
        spread = "-" if row["coverage"] is None else f"{100 * row['coverage_low']:.0f}-{share(row['coverage_high'])}"
        measures = share(row["coverage"]), spread, share(row["width"], 2), share(row["distance"], 2)
        table.append([*(str(row[key]) for key in keys), *measures, *(share(row[key]) for key in _SHARES)])
    common = ", ".join(f"{key} {rows[0][key]}" for key in DESIGN if key not in keys)
    if bases := sorted({row["basis"] for row in rows if row["basis"]}):
        common += f", basis {' and '.join(bases)}"
    return f"{rows[0]['samples']} samples each; {common}\n\n{columns(table, len(keys))}\n\n{_LEGEND}"
