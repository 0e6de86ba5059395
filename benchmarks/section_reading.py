"""Public tables against an independent parse, and the time to read a million rows."""

import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import DATA, TSPLIB, WORK, Tables, table, timed

import weberkit as wk

ROWS = 1_000_000
_TIMED_READ = """import sys, time, weberkit as wk
read, began = wk.read, time.perf_counter()
assert len(read(sys.argv[1], facilities=1).xy) == int(sys.argv[2])
print(time.perf_counter() - began)"""

# For each table: its columns of longitude, latitude and demand, and the flags that its refusal advises.
_TABLES: dict[str, tuple[list[str], dict[str, str]]] = {
    "cimren_customers.csv": (["LONGITUDE", "LATITUDE", "DEMAND"], {}),
    "cimren_depots.csv": (["CLUSTER_LONGITUDE", "CLUSTER_LATITUDE"], {}),
    "java_city_data.csv": (["longitude", "latitude", "population"], {}),
    "loghub_cog.xlsx": (["longitude", "latitude", "weight"], {}),
    "loghub_fixed_cog.xlsx": (["longitude", "latitude", "weight"], {}),
    "loghub_location_planning.xlsx": (["longitude", "latitude", "weight"], {"demand": "weight"}),
    "spopt_sf_demand.csv": (["long", "lat", "POP2000"], {"demand": "POP2000"}),
    "spopt_sf_sites.csv": (["long", "lat"], {}),
    "world_cities_population.csv": (["longitude", "latitude", "population"], {}),
    "zunino_sample_data.csv": (["Longitude", "Latitude", "Volume"], {"where": "LocationType!=Supply"}),
}


def _by_pandas(path: Path, columns: list[str]) -> np.ndarray:
    if path.suffix == ".xlsx":
        frame = pd.read_excel(path, engine="openpyxl")
    else:
        frame = pd.read_csv(path, sep=None, engine="python", dtype=str, keep_default_na=False, encoding="utf-8-sig")
    if "LocationType" in frame:
        frame = frame[frame["LocationType"] == "Demand"]
    return frame[columns].astype(str).replace("[ ,]", "", regex=True).to_numpy().astype(float)


def _by_sections(path: Path) -> np.ndarray | None:
    text = path.read_text()
    if path.suffix == ".txt":
        return np.loadtxt(path, skiprows=9)[:, 1:4]

    def section(name: str) -> np.ndarray | None:
        found = re.search(rf"{name}_SECTION\s+([^A-DF-Z]+?)\s*(EOF|[A-Z]{{3}}|$)", text)
        return None if found is None else np.loadtxt(found[1].splitlines())[:, 1:]

    xy = section("NODE_COORD") if "NODE_COORD_SECTION" in text else section("DISPLAY_DATA")
    if xy is not None and re.search(r"TYPE\s*:\s*GEO", text):
        xy = (np.trunc(xy) + 100 * (xy - np.trunc(xy)) / 60)[:, ::-1]
    demand = section("DEMAND")
    return xy if xy is None or demand is None else np.hstack([xy, demand])


def _outcome(path: Path, expected: np.ndarray | None, flags: dict[str, str]) -> str:
    try:
        problem, how = wk.read(path, facilities=1), "read"
    except wk.InputError as error:
        if expected is None:
            return "refused: no coordinates" if "no coordinates" in str(error) else "WRONG"
        if not flags or not all(value in str(error) for value in flags.values()):
            return "WRONG"
        problem, how = wk.read(path, facilities=1, **flags), "read after following its advice"
    assert expected is not None
    found = np.hstack([problem.xy, problem.demand])
    expected = np.hstack([expected, np.ones((len(expected), 3 - expected.shape[1]))])
    return how if found.shape == expected.shape and np.allclose(found, expected, rtol=1e-12) else "WRONG"


def _public() -> Iterator[list[Any]]:
    outcomes: dict[str, list[str]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for path in sorted((DATA / "public" / "tables").iterdir()):
            columns, flags = _TABLES[path.name]
            outcomes.setdefault(_outcome(path, _by_pandas(path, columns), flags), []).append(path.stem)
        for path in sorted(path for path in TSPLIB.iterdir() if path.suffix != ".csv"):
            outcomes.setdefault(_outcome(path, _by_sections(path), {}), []).append(path.stem)
    for outcome, names in outcomes.items():
        yield [outcome, len(names), ", ".join(names)]


def _large_files() -> Iterator[tuple[str, Path]]:
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform([36, -9], [60, 30], (ROWS, 2)).round(5).T
    frame = pd.DataFrame({"name": [f"shop {n}" for n in range(ROWS)], "lat": lat, "lon": lon})
    frame["demand"] = rng.integers(1, 5000, ROWS)
    frame.to_csv(path := WORK / "million.csv", index=False)
    yield "CSV", path
    frame.to_csv(path := WORK / "million-semicolons.csv", index=False, sep=";", decimal=",")
    yield "CSV with decimal commas", path
    frame.assign(demand=frame["demand"].map("{:,}".format)).to_csv(path := WORK / "million-grouped.csv", index=False)
    yield "CSV with thousands separators", path
    frame.to_parquet(path := WORK / "million.parquet")
    yield "Parquet", path


def _speeds() -> Iterator[list[Any]]:
    for name, path in _large_files():
        trials = [timed([sys.executable, "-c", _TIMED_READ, path, ROWS]) for _ in range(3)]
        yield [name, f"{min(float(seconds) for seconds, _, _ in trials):.1f} s", f"{trials[0][2]:.0f} MB"]


def run() -> Tables:
    return {
        "reading-public": table("outcome | files | which", _public()),
        "reading-speed": table("a million rows | time | peak memory", _speeds()),
    }
