"""The command interval."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from weberkit.cli import terminal
from weberkit.cli.help_panels import EXPERIMENT
from weberkit.cli.options import Json, Spelling, Statistics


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
    from weberkit.report.experiment_tables import PAPER_FORMATS, experiment_text, paper_table
    from weberkit.results.experiment import experiment_to_json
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
    entries, calibrations = experiment_intervals(experiment.samples, settings)
    try:
        if form is not None:
            print(paper_table(entries, form), end="", flush=True)
        elif as_json:
            print(experiment_to_json(entries, experiment.skipped), end="", flush=True)
        else:
            print(experiment_text(entries), flush=True)
    finally:
        if output is not None:
            from weberkit.writing.study_folders import write_experiment

            write_experiment(output, entries, calibrations)
            written = "the tables, the plots and the calibration" if calibrations else "the tables and the plots"
            terminal.say(f"Wrote {written} to {output}")
