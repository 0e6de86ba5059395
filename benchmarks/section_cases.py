"""Planners' own cases, each solved from its files as they are, beside its known optimum."""

import contextlib
import shlex
from collections.abc import Iterator
from typing import Any

from common import DATA, Tables, table, weberkit

_ROUNDING = 0.005  # the optima are given to two decimals

# The folder, the arguments of `solve` there, and the optimum.
_CASES = (
    (
        "brighton",
        "brighton_demand.csv --distances brighton_travel_matrix_driving_named.csv --facilities 3",
        106_219_187.05,
    ),
    ("cardiac", "cardiac_clinic_attendances.csv --distances cardiac_clinic_travel_matrix.csv --facilities 3", 22_098),
    ("hants", "sh_demand.csv --distances clinic_car_travel_time.csv --facilities 14", 1_067_172.53),
    ("tarrant", "demand.csv --distances ttm_r5r.csv --facilities 5", 29_305_339),
    ("tarrant", "demand.csv --distances ttm_wide.csv --facilities 5", 29_305_339),
    ("netopt", '"Small Sample Data.xlsx" --candidates-sheet Plants --facilities 3 --unit mi', 62_231_351.12),
    ("pyomo", "--distances wl_data.xlsx --facilities 2", 2_745),
    (
        "covid",
        "counties.csv --sites hospitals.csv --candidates temporary_cost.csv --facilities auto --rate 5",
        1_521_653.42,
    ),
)


def _rows() -> Iterator[list[Any]]:
    for folder, arguments, optimum in _CASES:
        with contextlib.chdir(DATA / "public" / "cases" / folder):
            found = weberkit("solve", *shlex.split(arguments))
        agrees = "yes" if abs(found["objective"] - optimum) <= _ROUNDING else "NO"
        yield [folder, f"`{arguments}`", f"{found['objective']:,.2f}", f"{optimum:,.2f}", agrees, found["status"]]


def run() -> Tables:
    return {"cases": table("case | after `weberkit solve` | found | known optimum | the same | status", _rows())}
