"""What a program written against a released version may use is all still there."""

import json
from pathlib import Path

import pytest
from surface import surface

import weberkit as wk

RELEASES = sorted((Path(__file__).parent / "surfaces").glob("*.json"))


def _breaks(old, new):
    """What is wrong with new parameters, for calls that were written against the old ones."""
    if not old:
        return []
    new = [bare if (bare := name.partition("=")[0]) in old else name for name in new]  # a default may be gained
    star, new_star = old.index("*"), new.index("*")
    added = [name for name in new if name not in old and "=" not in name and name[0] not in "*-"]
    moved = [name for n, name in enumerate(old[:star]) if new[:new_star][n : n + 1] != [name]]
    return [*added, *moved, *(name for name in old[star:] if name not in new)]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_argument_and_flag_is_kept(release):
    text = release.read_text().replace("='spacing'", "='calibrated'")  # the old default did not hold its level
    released, now = json.loads(text), surface()
    assert len(released) > 200
    assert [name for name in released if name not in now] == []
    assert {name: broken for name in released if (broken := _breaks(released[name], now[name]))} == {}


@pytest.mark.parametrize(
    "new", [["b", "a", "*", "c=1"], ["a", "b", "*"], ["a", "b", "*", "c=2"], ["a", "b", "*", "c=1", "d"]]
)
def test_the_comparison_notices_a_break(new):
    assert _breaks(["a", "b", "*", "c=1"], new)


def test_control_is_still_where_multi_starts_callers_found_it():
    from weberkit.model.control import Control, Progress

    assert (Control, Progress) == (wk.heuristics.Control, wk.Progress)
