"""Calibrations as JSON, format version 1. A file holds one for each of its heuristics."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from weberkit.stats.borrowed import BORROWED
from weberkit.stats.calibration import BUILT_IN, OWN, Calibration, ScoredInstance
from weberkit.stats.sample import FEWEST, SampleError

BUILT_IN_FILE = Path(__file__).with_name("built_in.json")
FILE_NAME = "calibration.json"  # in an output folder
FORMAT_VERSION = 1
_MOST_BYTES = 100_000_000  # some hundred thousand instances
_MOST_RUNS = 10**9

CalibrationSource = Calibration | str | os.PathLike[str] | Mapping[str, Any]


def document_of(calibrations: Iterable[Calibration]) -> dict[str, Any]:
    """Return what a file of these calibrations holds, in plain lists and dicts."""
    entries = json.loads(json.dumps([asdict(calibration) for calibration in calibrations]))
    return {"format_version": FORMAT_VERSION, "calibrations": entries}


def _number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        raise ValueError(f"{name} must be a finite number, and not negative; got {value!r:.30}")
    return float(value)


def _instance(entry: Mapping[str, Any], sizes: Sequence[int]) -> ScoredInstance:
    if len(entry["scores"]) != len(sizes):
        raise ValueError("an instance must have one score for each size")
    return ScoredInstance(
        runs=max(FEWEST, int(_number(entry["runs"], "runs"))),
        scores=tuple(_number(score, "a score") for score in entry["scores"]),
        magnitude=_number(entry["magnitude"], "magnitude"),
        scatter=_number(entry["scatter"], "scatter"),
        is_best_known=bool(entry.get("is_best_known")),
        facilities=int(_number(entry.get("facilities", 0), "facilities")),
    )


def _calibration(entry: Mapping[str, Any]) -> Calibration:
    sizes = tuple(int(_number(size, "a size")) for size in entry["sizes"])
    if not sizes or sizes[0] < FEWEST or sizes[-1] > _MOST_RUNS or list(sizes) != sorted(set(sizes)):
        raise ValueError(f"the sizes must rise, from at least {FEWEST} to at most {_MOST_RUNS:,}")
    if not entry["instances"] or entry["basis"] not in (OWN, BUILT_IN):
        raise ValueError(f"a calibration must have instances, and the basis {OWN} or {BUILT_IN}")
    return Calibration(
        sizes=sizes,
        instances=tuple(_instance(instance, sizes) for instance in entry["instances"]),
        heuristic=str(entry["heuristic"]),
        basis=entry["basis"],
    )


def _from_document(document: Any, name: str) -> list[Calibration]:
    if not isinstance(document, Mapping) or not document.get("calibrations"):
        raise SampleError(f"{name} holds no calibration; `validate` and `interval --calibration own` write such files")
    if (version := document.get("format_version")) != FORMAT_VERSION:
        raise SampleError(f"{name} has the format version {version!r:.30}, and this release reads {FORMAT_VERSION}")
    try:
        return [_calibration(entry) for entry in document["calibrations"]]
    except KeyError as error:
        raise SampleError(f"{name} is damaged: the key {error} is missing") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise SampleError(f"{name} is damaged: {error}") from None


def _from_file(path: Path) -> list[Calibration]:
    """Read the calibrations in a file, or in that of an output folder."""
    path = path / FILE_NAME if path.is_dir() else path
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise SampleError(f"{path} is too large for a calibration")
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise SampleError(f"cannot read the calibration {path}: {error.strerror}") from None
    except SampleError:
        raise
    except (ValueError, RecursionError):
        raise SampleError(f"{path} is not JSON, so it is no calibration") from None
    return _from_document(document, str(path))


@cache
def built_in() -> dict[str, Calibration]:
    """Return the built-in calibrations by their names. ``benchmarks/calibrate.py`` writes them."""
    return {calibration.heuristic: calibration for calibration in _from_file(BUILT_IN_FILE)}


def calibrations_in(source: CalibrationSource) -> list[Calibration]:
    """Return all the calibrations in a file, in its content, or under a built-in name."""
    if isinstance(source, Calibration):
        return [source]
    if isinstance(source, Mapping):
        return _from_document(source, "the calibration")
    if not isinstance(source, str | os.PathLike):
        raise SampleError(f"calibration must be a Calibration, a file or a name, not {type(source).__name__}")
    if source == OWN:
        raise SampleError(
            f"the calibration {OWN} needs instances with known optima, as in `interval --by` and `validate`; "
            "here, name the file that one of those wrote"
        )
    return [built_in()[source]] if isinstance(source, str) and source in built_in() else _from_file(Path(source))


def select_calibration(calibrations: Sequence[Calibration], heuristic: str | None) -> Calibration:
    """Return the only calibration, or else that heuristic's."""
    fitting = [one for one in calibrations if len(calibrations) == 1 or one.heuristic == heuristic]
    if not fitting:
        names = ", ".join(repr(one.heuristic) for one in calibrations)
        wanted = "the runs do not say which heuristic made them" if heuristic is None else f"none is for {heuristic!r}"
        raise SampleError(f"there are calibrations for {names}; {wanted}")
    return fitting[0]


def read_calibration(source: CalibrationSource, heuristic: str | None = None) -> Calibration:
    """Read a calibration from its file, or from the folder that holds it.

    If the file has several heuristics' calibrations, name one. ``source`` may also be the file's content as a dict, or
    the name of a built-in calibration: ``mcala``, ``da``, or such as ``search, network``.
    """
    return select_calibration(calibrations_in(source), heuristic)


def calibration_from(source: CalibrationSource | None, heuristic: str | None = None) -> Calibration | None:
    """Return the calibration that the option ``calibration`` stands for, or None for the borrowed one."""
    return None if source is None or source == BORROWED else read_calibration(source, heuristic)
