"""The command interval."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from weberkit.cli import terminal
from weberkit.cli.options import Json, Spelling, Statistics
from weberkit.cli.panels import EXPERIMENT

if TYPE_CHECKING:
    from weberkit.results.experiment import SampleResult


def _experiment(text: str, metavar: str) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel=EXPERIMENT, show_default=False)


def interval(
    file: Annotated[Path, Argument(help="A file or a folder with the runs, in the order drawn.", show_default=False)],
    statistics: Statistics,
    spelling: Spelling,
    maximize: Annotated[bool, Option("--maximize", help="Higher values are better.")] = False,
    column: Annotated[str | None, Option(help="Column of the values.")] = None,
    by: Annotated[
        list[str] | None,
        _experiment("An interval for each value of this column; repeat it. none pools all runs.", "COLUMN"),
    ] = None,
    optimum: Annotated[str | None, _experiment("The known optimum, to measure coverage.", "COLUMN|VALUE")] = None,
    best_known: Annotated[
        str | None, _experiment("The best known value, where the optimum is not known.", "COLUMN|VALUE")
    ] = None,
    optimum_file: Annotated[
        Path | None, _experiment("A table with the instances' optima, best known values or bounds.", "FILE")
    ] = None,
    bound: Annotated[str | None, _experiment("A proven bound at which to cut.", "COLUMN|VALUE")] = None,
    table: Annotated[str | None, _experiment("Print a table for a paper: markdown or latex.", "FORMAT")] = None,
    as_json: Json = False,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Write tables, plots and the calibration here.")
    ] = None,
) -> None:
    """An interval for the optimum from the values of any heuristic, or one for each sample of an experiment."""
    from weberkit.jobs.interval import experiment_intervals
    from weberkit.model.errors import InputError
    from weberkit.model.fields import one_of
    from weberkit.reading.runs.experiment import read_experiment
    from weberkit.report.experiment_tables import PAPER_FORMATS, paper_table
    from weberkit.writing.atomic import require_writable

    if table is not None and as_json:
        raise InputError("give --table or --json, not both")
    form = None if table is None else one_of("--table", table, list(PAPER_FORMATS))
    if output is not None:
        require_writable(output)
    settings = asdict(statistics)
    settings["method"] = settings.pop("interval")
    columns: dict[str, Any] = {"column": column, "optimum": optimum, "best_known": best_known, "bound": bound}
    experiment = read_experiment(
        file, by or [], maximize=maximize, optimum_file=optimum_file, **columns, **asdict(spelling)
    )
    study = experiment_intervals(experiment.samples, settings)
    record = {"skipped_rows": [row._asdict() for row in experiment.skipped]} if experiment.skipped else {}

    try:
        if form is not None:
            print(paper_table(study.entries, form), end="", flush=True)
        elif experiment.samples[0].key:
            print(_report_many(study.entries, as_json, record), flush=True)
        else:
            print(_report_one(study.entries[0], as_json, record), flush=True)
    finally:
        if output is not None:
            from weberkit.writing.studies import write_experiment

            write_experiment(output, study)
            written = "the tables, the plots and the calibration" if study.calibrations else "the tables and the plots"
            terminal.say(f"Wrote {written} to {output}")


def _report_one(entry: "SampleResult", as_json: bool, record: dict[str, Any]) -> str:
    from weberkit.kinds.problem_json import FORMAT_VERSION
    from weberkit.results.experiment import entry_to_dict
    from weberkit.text.intervals import sample_lines
    from weberkit.text.json_text import to_json
    from weberkit.text.numbers import figure
    from weberkit.text.plain import labelled

    if as_json:
        return to_json({"format_version": FORMAT_VERSION, **entry_to_dict(entry), **record}).rstrip()
    assert entry.interval is not None
    lines = sample_lines(entry.interval, entry.series.best, len(entry.series.values))
    if entry.series.optimum is not None and entry.holds is not None:
        lines.append(
            ("Optimum", f"{figure(entry.series.optimum)} is {'in' if entry.holds else 'OUTSIDE'} the interval")
        )
    return labelled(lines)


def _report_many(entries: "list[SampleResult]", as_json: bool, record: dict[str, Any]) -> str:
    from weberkit.kinds.problem_json import FORMAT_VERSION
    from weberkit.report.experiment_tables import experiment_text
    from weberkit.results.experiment import coverage_of, entry_to_dict
    from weberkit.text.json_text import to_json

    if not as_json:
        return experiment_text(entries)
    rows = [{"by": entry.series.key, "runs": len(entry.series.values), **entry_to_dict(entry)} for entry in entries]
    return to_json(
        {"format_version": FORMAT_VERSION, "coverage": coverage_of(entries), "rows": rows, **record}
    ).rstrip()
