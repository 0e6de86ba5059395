"""The command validate."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from weberkit.cli import options, terminal
from weberkit.cli.help_panels import INTERVAL
from weberkit.cli.options import Json, Level, Scheduler, Seed, Source, Workers

_NOTICEABLE_GAP = 1e-3


def _calibration_note(rows: list[dict[str, Any]], count: int, output: Path | None, level: float) -> str:
    from weberkit.stats.calibration_files import FILE_NAME
    from weberkit.stats.conformal import count_needed
    from weberkit.text.plain import counted

    if output is None:
        return "With --output, the heuristic's own calibration on these problems is saved too."
    gaps = [abs(row["optimum"] - row["bound"]) / (abs(row["optimum"]) or 1.0) for row in rows]
    note = f"Wrote a calibration on {counted(count, 'problem', 'problems')}: --calibration {output / FILE_NAME}."
    if count < (needed := count_needed(level)):
        note += f" It gives a level of at most {100 * count // (count + 1)}%; {100 * level:.6g}% needs {needed:,}."
    if (widest := max(gaps)) > _NOTICEABLE_GAP:
        note += (
            f" It rests on proven bounds with gaps of up to {widest:.1%}; a longer --exact-time-limit may narrow it."
        )
    return note


def _repeatable(text: str) -> Any:
    return Option(help=f"{text} Repeat it to compare.", rich_help_panel=INTERVAL, show_default=False)


def validate(
    files: Annotated[list[str], Argument(help="Problems.", show_default=False)],
    source: Source,
    level: Level,
    repeats: Annotated[int, Option(help="Independent samples per problem and heuristic.")] = 20,
    method: Annotated[list[str] | None, _repeatable("search, mcala or da.")] = None,
    size: Annotated[list[int] | None, _repeatable("Minima per sample; 30 by default.")] = None,
    interval: Annotated[list[str] | None, _repeatable(options.INTERVALS)] = None,
    estimator: Annotated[list[str] | None, _repeatable(options.ESTIMATORS)] = None,
    sampling: Annotated[list[str] | None, _repeatable(options.SAMPLINGS)] = None,
    exact_time_limit: Annotated[float, Option(metavar="SECONDS", help="For each problem's optimum.")] = 60.0,
    seed: Seed = 0,
    workers: Workers = -1,
    scheduler: Scheduler = None,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Write table, plot and calibration here; run again to resume."),
    ] = None,
) -> None:
    """Measure how often the intervals hold the optimum that the exact solver finds, and calibrate them on that."""
    from weberkit.cli.cluster import on_scheduler
    from weberkit.jobs.validate import validate as run_study
    from weberkit.kinds.problem_json import FORMAT_VERSION
    from weberkit.model.errors import InputError
    from weberkit.report.validation import validation_table
    from weberkit.stats.calibration_files import FILE_NAME
    from weberkit.text.json_text import to_json
    from weberkit.writing.study_folders import write_validation

    if output is not None and level.calibration is not None:
        given = Path(level.calibration)
        if given.exists() and given.resolve() in (output.resolve(), (output / FILE_NAME).resolve()):
            raise InputError(f"the study would write its own calibration over {given}; give another --output")
    names = [Path(file).stem for file in files]
    problems = {
        name: source.read(file)
        for name, file in zip(names if len(set(names)) == len(names) else files, files, strict=True)
    }
    lists = {"method": method, "size": size, "interval": interval, "estimator": estimator, "sampling": sampling}
    settings: dict[str, Any] = {key: value for key, value in lists.items() if value} | asdict(level)
    settings |= {"repeats": repeats, "exact_time_limit": exact_time_limit, "seed": seed, "workers": workers}
    with on_scheduler(scheduler), terminal.showing_progress() as show:
        frame = run_study(problems, checkpoint=output and output / "checkpoint.json", progress=show, **settings)
    rows = json.loads(frame.to_json(orient="records", double_precision=15))
    document = to_json({"format_version": FORMAT_VERSION, "interrupted": frame.attrs["interrupted"], "rows": rows})
    if as_json or rows:
        print(document.rstrip() if as_json else validation_table(rows))
    if output is not None and rows:
        write_validation(output, frame, document, level.confidence_level)
    if rows:
        count = min(len(one["instances"]) for one in frame.attrs["calibration"]["calibrations"])
        terminal.say(_calibration_note(rows, count, output, level.confidence_level))
    if frame.attrs["interrupted"]:
        advice = "Run the same command to resume." if output else "With --output a study can resume."
        terminal.say(f"Interrupted. {advice}")
        raise Exit(terminal.INTERRUPTED)
