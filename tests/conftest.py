import gc
import json
import signal
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import weberkit as wk
from weberkit.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile each solver once, on two cores, before any worker starts or any test depends on a clock."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell starts with it ignored
    gc.set_threshold(200_000)  # as the command does
    if hasattr(session.config, "workerinput"):
        return
    subprocess.run([sys.executable, "-m", "weberkit", "compile"], check=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A slow test's first few cases are in the usual suite. The others run under ``-m thorough``."""
    seen = Counter()
    for item in items:
        if (slow := item.get_closest_marker("slow")) is not None:
            seen[item.function] += 1
            if seen[item.function] > slow.kwargs["quick"]:
                item.add_marker("thorough")


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["weberkit", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=end.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.fixture
def paper_network():
    """The small test problem of Lara and Grossmann, section 4."""
    return wk.NetworkProblem(
        supplier_xy=[[0, 0], [0, 5]],
        availability=[120, 120],
        price=[20, 22],
        xy=[[5, 0], [5, 5]],
        demand=[100, 100],
        facility_types=[wk.FacilityType(2, 125, 7.18, 0.087, 0.9), wk.FacilityType(1, 250, 10.77, 0.067, 0.9)],
        inbound=wk.LinkCost(10, 0.3),
        outbound=wk.LinkCost(10, 0.3),
        min_distance=0.5,
    )
