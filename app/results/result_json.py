"""Results and sweeps as JSON, format version 1, and results from it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from weberkit.kinds import kind_named
from weberkit.kinds.base import Kind, Units
from weberkit.kinds.problem_json import FORMAT_VERSION, require_version
from weberkit.model import fields
from weberkit.model.candidates import NO_CANDIDATE
from weberkit.model.errors import InputError
from weberkit.model.origin import SkippedRow
from weberkit.model.solution import INBOUND, Records, Solution, records
from weberkit.model.weber_data import BY_TABLE
from weberkit.results.data import Baseline, Service
from weberkit.results.result import Result
from weberkit.results.sweep import marks_of, why_none
from weberkit.stats import Interval
from weberkit.stats.interval import interval_to_dict
from weberkit.text.json_text import Rendered, inline_list, inline_object, to_json

_RECORD = ("method", "seed", "time_limit", "seconds", "nodes", "interrupted", "description", "geographic", "version")
_LISTS = ("notes", "facility_names", "history")


def _records_to_json(table: Records) -> Rendered:
    """Return a list of objects, one for each record. A result may have millions, and ``json`` takes twice as long."""
    names = table.dtype.names or ()
    template = "{" + ", ".join(f'"{name}": %r' for name in names) + "}"
    rows = zip(*(table[name].tolist() for name in names), strict=True)
    return inline_list([template % row for row in rows])


def result_to_json(result: Result) -> str:
    return to_json(_result_members(result))


def sweep_to_json(results: Mapping[int, Result | None]) -> str:
    entries = []
    for count, mark in marks_of(results).items():
        entry: dict[str, Any] = {"facilities": int(count)}
        if result := results[count]:
            entry["result"] = inline_object(_result_members(result))
        else:
            entry |= {"result": None, "reason": why_none(results, count)}
        entries.append(inline_object(entry | _if_given(note=mark or None)))
    return to_json({"format_version": FORMAT_VERSION, "sweep": inline_list(entries)})


def _if_given(**members: Any) -> dict[str, Any]:
    """Return the members that are not None. A file leaves out the others, as earlier releases did."""
    return {key: value for key, value in members.items() if value is not None}


def _result_members(result: Result) -> dict[str, Any]:
    known = result.known_plan
    return {
        "format_version": FORMAT_VERSION,
        **{key: getattr(result, key) for key in ("problem", "sense", "status", "objective", "bound", "gap")},
        **_if_given(
            target_gap=result.target_gap,
            count_bound=result.count_bound,
            existing=list(result.existing) or None,
            outlook=dict(result.outlook) or None,
            units=asdict(result.units) if result.units.objective else None,
            service=result.service and asdict(result.service),
            baseline=result.baseline and asdict(result.baseline),
        ),
        "interval": result.interval and interval_to_dict(result.interval),
        "raw_interval": result.raw_interval and interval_to_dict(result.raw_interval),
        **{key: getattr(result, key) for key in _RECORD + _LISTS},
        **_if_given(
            read_options=dict(result.read_options) or None,
            skipped_rows=[row._asdict() for row in result.skipped_rows] or None,
        ),
        "runs": result.runs,
        "sample": result.sample.tolist(),
        **_if_given(
            costs=dict(result.costs) or None,
            known_plan=known and inline_object({"objective": known.objective, **_plan_members(known)}),
        ),
        **_plan_members(result.solution),
    }


def _plan_members(plan: Solution) -> dict[str, Any]:
    """Return the members of a JSON object that state a plan, all but its objective."""
    data: dict[str, Any] = {"locations": [None if math.isnan(x) else [x, y] for x, y in plan.locations.tolist()]}
    if plan.types is not None and plan.inbound is not None:
        data |= {"types": plan.types.tolist(), "inbound": _records_to_json(plan.inbound)}
    if plan.sites is not None:
        data["sites"] = [None if site == NO_CANDIDATE else site for site in plan.sites.tolist()]
    if plan.sizes is not None:
        data["sizes"] = plan.sizes.tolist()
    return data | {"flows": _records_to_json(plan.flows)}


def _indices(name: str, values: Any) -> np.ndarray:
    array = fields.numbers(name, values, least=-np.inf)
    if array.ndim != 1 or (array % 1).any() or (abs(array) > fields.LARGEST_WHOLE).any():
        raise InputError(f"{name} must be whole numbers")
    return array.astype(np.int64)


def _locations(values: Any) -> np.ndarray:
    """Return the locations in a file, with NaN for the null of a facility that has no coordinates."""
    if not values:
        return np.empty((0, 2))
    if not isinstance(values, list):
        return fields.coordinates("locations", values)
    xy = fields.coordinates("locations", [[0, 0] if value is None else value for value in values])
    return np.where([[value is None] for value in values], np.nan, xy)


def _table(name: str, rows: Any, dtype: np.dtype[Any]) -> Records:
    keys = dtype.names or ()
    if not isinstance(rows, list):
        raise InputError(f"{name} must be a list")
    for n, row in enumerate(rows):
        if not isinstance(row, dict) or not set(keys) - {"commodity"} <= row.keys():
            raise InputError(f"{name}[{n}] must have the keys {', '.join(keys)}")
    indices = (_indices(f"{name}[].{key}", [row.get(key, 0) for row in rows]) for key in keys[:-1])
    amounts = fields.numbers(f"{name}[].amount", [row["amount"] for row in rows], least=-np.inf)
    return records(dtype, *indices, fields.shaped(f"{name}[].amount", amounts, (len(rows),)))


_OWN_KEYS: dict[str, Callable[[str, Any], Any]] = {
    "types": _indices,
    "inbound": partial(_table, dtype=INBOUND),
    "sizes": partial(fields.numbers, least=-np.inf),
}


def _optional_number(name: str, value: Any) -> float | None:
    return None if value is None else fields.number(name, value, most=np.inf)


def _service(data: Any) -> Service | None:
    if data is None:
        return None
    checked = dict(vars(Service(**data)))
    for name, value in checked.items():
        if name.endswith("_by_facility"):
            checked[name] = tuple(fields.number(name, one, most=np.inf) for one in value)
        elif value is not None or name not in ("limit", "within"):
            checked[name] = fields.number(name, value, most=np.inf)
    return Service(**checked)


def _baseline(data: Any) -> Baseline | None:
    if data is None:
        return None
    found = Baseline(**data)
    return replace(
        found,
        sites=fields.whole("baseline.sites", found.sites),
        objective=_optional_number("baseline.objective", found.objective),
        bound=_optional_number("baseline.bound", found.bound),
        service=_service(found.service),
    )


def _units(data: dict[str, Any]) -> Units:
    """Return the units in a file.

    An earlier release stored only the unit of distance, and did so even where a table's distances were used.
    """
    if "units" in data:
        return Units(**{name: str(unit) for name, unit in data["units"].items()})
    return Units(distance="" if BY_TABLE in data.get("description", "") else str(data.get("geographic") or ""))


def _plan_from_dict(data: dict[str, Any], kind: Kind[Any]) -> Solution:
    for key in ("objective", "locations", "flows", *kind.solution_keys):
        if key not in data:
            raise InputError(f"missing key {key!r}; is this a result file?")
    if isinstance(sites := data.get("sites"), list):
        sites = [NO_CANDIDATE if site is None else site for site in sites]
    return Solution(
        objective=fields.number("objective", data["objective"], least=-np.inf, most=np.inf),
        locations=_locations(data["locations"]),
        flows=_table("flows", data["flows"], kind.flow_fields),
        **{key: _OWN_KEYS[key](key, data[key]) for key in kind.solution_keys},
        sites=None if sites is None else _indices("sites", sites),
    )


def result_from_dict(data: Any) -> Result:
    require_version(data)
    if "sweep" in data:
        raise InputError("this is a sweep, not one result; a sweep's output folder has a folder for each count")
    kind = kind_named(data.get("problem"))
    solution = _plan_from_dict(data, kind)
    try:
        record: dict[str, Any] = {key: data[key] for key in _RECORD if key in data}
        record |= {key: tuple(data.get(key, ())) for key in _LISTS}
        record |= {key: Interval.from_dict(data[key]) for key in ("interval", "raw_interval") if data.get(key)}
        for name in ("costs", "outlook"):
            record[name] = {key: float(value) for key, value in data.get(name, {}).items()}
        record |= {"units": _units(data), "service": _service(data.get("service"))}
        record["known_plan"] = _plan_from_dict(data["known_plan"], kind) if data.get("known_plan") else None
        record["baseline"] = _baseline(data.get("baseline"))
        record["existing"] = tuple(_indices("existing", data.get("existing", [])).tolist())
        record["read_options"] = {**data.get("read_options", {})}
        record["skipped_rows"] = tuple(SkippedRow(**row) for row in data.get("skipped_rows", ()))
    except (TypeError, KeyError, AttributeError, ValueError) as error:
        raise InputError(f"the interval or the record of the run is malformed: {error}") from None
    return Result(
        problem=kind.problem_class.kind,
        sense=kind.problem_class.sense,
        status=fields.one_of("status", data.get("status", "feasible"), ("optimal", "feasible")),
        solution=solution,
        bound=None if data.get("bound") is None else fields.number("bound", data["bound"], least=-np.inf, most=np.inf),
        sample=fields.numbers("sample", data.get("sample", []), least=-np.inf, most=np.inf),
        target_gap=None if data.get("target_gap") is None else fields.share("target_gap", data["target_gap"]),
        count_bound=None if data.get("count_bound") is None else fields.whole("count_bound", data["count_bound"]),
        **record,
    )
