"""Words for distances, which are travel times where their unit is one of time."""

_TIMES = {
    "second": ("s", "sec", "secs"),
    "minute": ("min", "mins", "mn"),
    "hour": ("h", "hr", "hrs"),
    "day": ("d",),
}
_TIME_BY_SPELLING = {spelling: word for word, short in _TIMES.items() for spelling in (word, f"{word}s", *short)}


def _time_called(unit: str) -> str | None:
    return _TIME_BY_SPELLING.get(unit.lower().strip(" ."))


def quantity(unit: str) -> str:
    """Return what a unit of distance measures: "travel time" or "distance"."""
    return "travel time" if _time_called(unit) else "distance"


def spelled_out(unit: str, number: str = "") -> str:
    """Return a unit of distance for a sentence, after the number if one is given: "13.2 minutes", "1 hour", "5 km"."""
    if word := _time_called(unit):
        unit = word if number == "1" else f"{word}s"
    return f"{number} {unit}".strip()
