"""Problems as JSON, format version 1. Each kind's keys are in :mod:`weberkit.kinds`."""

from dataclasses import replace
from typing import Any

import numpy as np

from weberkit.kinds import kind_named, kind_of
from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.model.fields import LARGEST_WHOLE
from weberkit.text.json_text import to_json

FORMAT_VERSION = 1
_COMMON_KEYS = ("problem", "format_version", "crs")


def require_version(data: Any) -> None:
    if not isinstance(data, dict):
        raise InputError("the file must hold one JSON object")
    if (version := data.get("format_version", 1)) != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"format_version is {version!r}, and this release of weberkit reads {FORMAT_VERSION}")


def problem_from_dict(data: Any) -> Problem:
    require_version(data)
    if "problem" not in data:
        raise InputError("missing key 'problem', which is weber, network or siting")
    kind = kind_named(data["problem"])
    if "objective" in data:
        raise InputError("this is a result, not a problem (it has the key 'objective')")
    problem = kind.from_dict({key: value for key, value in data.items() if key not in _COMMON_KEYS})
    if (crs := data.get("crs")) is None:
        return problem
    if not isinstance(crs, str) or problem.geographic:
        raise InputError('crs names the projection of a problem in the plane, such as "EPSG:25832"')
    return problem.with_origin(replace(problem.origin, crs=crs))


def _plain(value: Any) -> Any:
    """Return arrays as lists, with whole numbers bare and infinity as null, and leave out keys without a value."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray):
        if np.isinf(value).any():
            return np.where(np.isinf(value), np.array(None), value).tolist()
        is_whole = (value % 1 == 0).all() and (abs(value) < LARGEST_WHOLE).all()
        return (value.astype(np.int64) if is_whole else value).tolist()
    return list(value) if isinstance(value, tuple) else value


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    crs = None if problem.geographic else problem.origin.crs
    common = {"format_version": FORMAT_VERSION, "problem": problem.kind, "crs": crs}
    return _plain({**common, **kind_of(problem).to_dict(problem)})


def problem_to_json(problem: Problem) -> str:
    return to_json(problem_to_dict(problem))
