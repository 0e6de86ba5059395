"""The output folders of ``validate`` and ``interval``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from weberkit.experiments import Entry
from weberkit.files.atomic import losing_nothing, write_bytes, write_text
from weberkit.files.spreadsheets import write_csv
from weberkit.report.charts import plot_coverage
from weberkit.report.experiment import experiment_rows, plot_experiment
from weberkit.report.style import render

_TALLEST_PLOT = 200  # in inches; Matplotlib refuses a picture of about twice that


@losing_nothing()
def write_study(folder: Path, frame: Any, document: str, level: float) -> None:
    """validation.json, validation.csv and coverage.png."""
    write_text(folder / "validation.json", document)
    write_csv(folder / "validation.csv", [list(frame), *frame.astype(object).where(frame.notna(), "").to_numpy()])
    size = 9, min(_TALLEST_PLOT, 1.6 + 0.3 * len(frame))
    write_bytes(folder / "coverage.png", render(lambda ax: plot_coverage(frame, ax, level), size, "png"))


@losing_nothing()
def write_experiment(folder: Path, entries: Sequence[Entry]) -> None:
    """intervals.csv and intervals.png."""
    write_csv(folder / "intervals.csv", experiment_rows(entries))
    size = 8, min(_TALLEST_PLOT, 1.4 + 0.17 * len(entries))
    write_bytes(folder / "intervals.png", render(lambda ax: plot_experiment(entries, ax), size, "png"))
