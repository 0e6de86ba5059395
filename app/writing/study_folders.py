"""The output folders of ``validate`` and ``interval``."""

from pathlib import Path
from typing import Any

from weberkit.report.charts import plot_coverage
from weberkit.report.experiment_plots import plot_against_runs, plot_experiment
from weberkit.report.experiment_tables import experiment_rows, paper_table
from weberkit.report.style import render
from weberkit.results.experiment import SampleResult
from weberkit.stats import Calibration
from weberkit.stats.calibration_files import FILE_NAME, document_of
from weberkit.text.json_text import to_json
from weberkit.writing.atomic import deferring_errors, write_bytes, write_text
from weberkit.writing.csv_files import csv_text

_TALLEST_PLOT = 200  # in inches; Matplotlib refuses a picture of about twice that


@deferring_errors()
def write_validation(folder: Path, frame: Any, document: str, level: float) -> None:
    """Write validation.json, validation.csv, coverage.png and the calibration."""
    write_text(folder / FILE_NAME, to_json(frame.attrs["calibration"]))
    write_text(folder / "validation.json", document)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    write_text(folder / "validation.csv", csv_text([list(frame), *cells]))
    size = 9, min(_TALLEST_PLOT, 1.6 + 0.3 * len(frame))
    write_bytes(folder / "coverage.png", render(lambda ax: plot_coverage(frame, ax, level), size, "png"))


@deferring_errors()
def write_experiment(folder: Path, entries: list[SampleResult], calibrations: list[Calibration]) -> None:
    """Write intervals.csv, .md, .tex and .png; narrowing.png; and the calibration, if one was made."""
    if calibrations:
        write_text(folder / FILE_NAME, to_json(document_of(calibrations)))
    write_text(folder / "intervals.csv", csv_text(experiment_rows(entries)))
    write_text(folder / "intervals.md", paper_table(entries, "markdown"))
    write_text(folder / "intervals.tex", paper_table(entries, "latex"))
    size = 8, min(_TALLEST_PLOT, 1.4 + 0.17 * len(entries))
    write_bytes(folder / "intervals.png", render(lambda ax: plot_experiment(entries, ax), size, "png"))
    write_bytes(folder / "narrowing.png", render(lambda ax: plot_against_runs(entries, ax), (8, 4), "png"))
