"""What happens to a bound that is refuted, and what ``check`` refuses."""

import json
from dataclasses import replace

import numpy as np
import pytest

import weberkit as wk
from weberkit.exact.column_generation import branch_and_price
from weberkit.model.solution import FLOW, records

PROBLEM = wk.generate_weber(3, 8, seed=1)


@pytest.fixture
def false_bounds(monkeypatch):
    def boastful(*arguments):
        found = honest(*arguments)
        return found._replace(bound=2 * found.bound)

    honest = branch_and_price.generate_columns
    monkeypatch.setattr(branch_and_price, "generate_columns", boastful)


@pytest.mark.parametrize("job", [wk.solve, wk.solve_exact])
def test_a_bound_that_crosses_a_plan_is_withdrawn_and_the_plan_is_kept(false_bounds, job):
    reports = []
    result = job(PROBLEM, progress=reports.append)
    assert (result.bound, result.gap, result.status) == (None, None, "feasible")
    assert wk.check(PROBLEM, result)
    assert "The bound was withdrawn" in str(result)
    assert "Nothing can cost less" not in str(result)
    assert all(report.bound is None or report.bound <= report.objective for report in reports)


def test_a_withdrawn_bound_still_gives_a_folder_and_a_study(false_bounds, cli, tmp_path):
    wk.write(tmp_path / "problem.json", PROBLEM)
    assert cli("solve", "problem.json", "--output", "plan").code == 0
    assert wk.read_result("plan/result.json").bound is None
    assert "withdrawn" in (tmp_path / "plan" / "report.html").read_text()
    assert wk.validate(PROBLEM, repeats=1)["bound"].tolist() == [0]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"bound": None}, "there is no bound"),
        ({"bound": 0.99}, "the gap to the bound is 1%, above 0.1%"),
        ({"bound": 0.9, "target_gap": None}, "above 5%"),
        ({"bound": 1.000001}, "crosses the objective"),
        ({"bound": np.nan}, "crosses the objective"),
    ],
)
def test_check_refuses_a_proof_that_the_result_does_not_hold(change, fault):
    result = wk.solve_exact(PROBLEM)
    change = change | {"bound": change["bound"] and change["bound"] * result.objective}
    assert fault in wk.check(PROBLEM, replace(result, **change)).faults[0]


def test_a_wide_gap_that_was_asked_for_passes_the_check_from_a_file(cli, tmp_path):
    wk.write(tmp_path / "problem.json", wk.generate_weber(8, 10, seed=1))
    result = cli("exact", "problem.json", "--gap", 0.6, "--json").json()
    assert (result["status"], result["target_gap"]) == ("optimal", 0.6)
    assert result["gap"] > 0.05
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert cli("check", "problem.json", "result.json").code == 0


@pytest.mark.parametrize(("error", "accepted"), [(0.9e-7, True), (1.1e-7, False)])
@pytest.mark.parametrize("limit", ["demand", "capacity", "link_capacity", "objective"])
def test_check_holds_a_small_constraint_beside_a_huge_one_to_the_stated_tolerance(limit, error, accepted):
    small = {name: 1 - error * (name == limit) for name in ("demand", "capacity", "link_capacity", "objective")}
    problem = wk.WeberProblem(
        [[5e6, 5e6], [5e6 + 9, 5e6]],
        [small["demand"], 1e12],
        [small["capacity"], 2e12],
        unit_cost=[[1, 1e12], [1e12, 1e12]],
        link_capacity=[[small["link_capacity"], np.inf], [np.inf, np.inf]],
    )
    flows = records(FLOW, [0, 1], [0, 1], [0, 0], [1, 1e12])
    solution = wk.Solution(small["objective"], problem.xy + np.array([[0, 1], [0, 0]]), flows)
    assert wk.check(problem, solution).ok == accepted
