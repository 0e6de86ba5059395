"""The demos: shipped tables, with the options that make a problem of each."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

_DATA = Path(__file__).parents[1] / "data"
_CREDIT = "from GeoNames (geonames.org, CC BY 4.0)"


class Demo(NamedTuple):
    table: Path
    description: str
    options: Mapping[str, Any]  # which the user's own replace


_DEMOS = {
    "demo": Demo(_DATA / "cities.csv", f"The demo has 100 European cities {_CREDIT}.", {"facilities": 6}),
    "demo-network": Demo(
        _DATA / "flour.csv",
        f"The demo builds mills between five ports and 14 cities {_CREDIT}. Its amounts and costs are made up.",
        {"suppliers": _DATA / "grain.csv", "types": _DATA / "mills.csv", "currency": "EUR"},
    ),
    "demo-siting": Demo(
        _DATA / "cities.csv",
        f"The demo sites markets among the German, Austrian and Swiss cities {_CREDIT}.",
        {"where": ["country=DE,AT,CH"], "min_size": 2_500_000, "self_distance": 10},
    ),
}
# An option of the demo's, and the user's that do its job.
_REPLACED_BY = {"facilities": ("sites",), "suppliers": ("suppliers_sheet",), "types": ("facilities", "capacity")}


def demo_named(source: Any) -> Demo | None:
    """Return the demo that a source names, if any. A file of the same name comes first."""
    if not isinstance(source, str | os.PathLike) or Path(source).is_file():
        return None
    return _DEMOS.get(os.fspath(source))


def with_defaults(demo: Demo, given: Mapping[str, Any]) -> dict[str, Any]:
    replaced = {name for name, others in _REPLACED_BY.items() if any(other in given for other in others)}
    if "min_size" in given or "suppliers" in given:  # another kind of problem, which has no such count
        replaced.add("facilities")
    return {name: value for name, value in demo.options.items() if name not in replaced} | dict(given)
