"""What is tried on one case: every solution must pass its check, and no bound may cross any of them."""

import itertools
import math
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

import weberkit as wk
from hunt.cases import case_for
from hunt.ending import solve_unlimited
from weberkit.engine.runtime.control import Control
from weberkit.exact.dual_ascent.branch_and_bound import branch_on_regions
from weberkit.exact.dual_ascent.root import Sequel, ascend
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.methods import presolve, solvers_for
from weberkit.exact.tree import Tree
from weberkit.heuristics import MCALA, DiscreteApproximation, procedure_lb
from weberkit.heuristics.methods import search_for
from weberkit.heuristics.weber.popmusic import RegionalSearch
from weberkit.model import check_solution
from weberkit.model.solution import FLOW, positive_records, sign_of

ROUNDING = 1e-9  # of a solution's value; a hundredth of what `check` allows
SECONDS = 0.5  # no solver gets longer, but in `run_unlimited`; nearly all end sooner, on a counted limit
WORK = 1e8  # the budget of a solve without a time limit; a sixtieth of the usual one
SECONDS_FOR_NOTHING = 30  # to find a plan that costs nothing, which no counted limit may cut short


@dataclass
class Outcome:
    """The faults of one case as (sort, text), and how many bounds were tested and how close they came."""

    seed: int
    traits: dict
    faults: list = field(default_factory=list)
    counts: Counter = field(default_factory=Counter)


@dataclass
class FrozenTree(Tree):
    """A tree that keeps its poor incumbent. A good one would stop the bound before it could go wrong."""

    offers: list = field(default_factory=list)

    def offer(self, solution):
        self.offers.append(solution)


class Impatient(Control):
    """Runs out of time after so many looks at the clock: a tiny time limit that is the same on every machine."""

    def __init__(self, looks):
        super().__init__(SECONDS)
        self.looks = looks

    @property
    def stopped(self):
        self.looks -= 1
        if self.looks < 0:
            self.flag[0] = 1
        return super().stopped


def method_for(problem, name):
    return solvers_for(problem).method(problem, name)


def first_bound(problem):
    return solvers_for(problem).first_bound(problem, 1)


def _ascent_alone(tree):
    """What large problems get in place of branch-and-price, on a problem whose optimum is within reach."""
    if tree.value > 0:
        relaxation = WeberRelaxation(tree.problem, tree.incumbent)
        tree.close(min(ascend(tree, relaxation, Sequel.NONE).bound, relaxation.bound_on_the_rest))


def _regions_alone(tree):
    """The tree that problems with more demands get."""
    if tree.value > 0:
        relaxation = WeberRelaxation(tree.problem, tree.incumbent)
        branch_on_regions(tree, relaxation, ascend(tree, relaxation, Sequel.REGIONS))


def _by_regions(problem, rng):
    """The search that plans with many facilities get."""
    regional = RegionalSearch(problem, problem.xy[rng.integers(len(problem.xy), size=len(problem.capacity))], rng)
    regional.run(2e6)
    return regional.solution()


def _on_customers(problem):
    """By enumeration, the best plan with every new facility on a customer. Only for problems without limits."""
    facilities = len(problem.capacity)
    spots = [[problem.fixed[i]] if problem.is_fixed[i] else problem.xy for i in range(facilities)]
    locations = np.array(list(itertools.product(*spots)))
    lengths = problem.distance(locations[:, :, None], problem.xy)[..., None]
    costs = np.where(problem.allowed, problem.rates * lengths, np.inf)
    best = np.where(problem.demand > 0, costs.min(axis=1), 0.0).reshape(len(locations), -1) @ problem.demand.ravel()
    nearest = costs[best.argmin()].argmin(axis=0)
    flows = (np.arange(facilities)[:, None, None] == nearest) * problem.demand
    return wk.Solution(best.min(), locations[best.argmin()], positive_records(FLOW, flows))


class _Trial:
    def __init__(self, seed, family):
        self.case = case_for(seed, family)
        self.problem = self.case.problem
        self.sign = sign_of(self.problem.sense)
        self.rng = np.random.default_rng([seed, 1])
        self.outcome = Outcome(seed, self.case.traits)
        self.solutions = []  # (who found it, the solution)
        self.bounds = []  # (who proved it, the bound)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def attempt(self, name, step, *arguments):
        """Run one step. Any error on a feasible problem is a fault, and so is a warning from NumPy."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                step(name, *arguments)
        except Exception as error:
            if isinstance(error, wk.InfeasibleError | wk.NoPlanError) and self.case.may_be_infeasible:
                return
            self.outcome.faults.append(("error", f"{name}: {traceback.format_exc(-3)}"))

    def keep(self, name, solution):
        check = check_solution(self.problem, solution)
        if check.ok:
            self.solutions.append((name, replace(solution, objective=check.objective)))
        else:
            self.outcome.faults.append(("failed check", f"{name}: {'; '.join(check.faults[:2])}"))

    def heuristics(self):
        problem = self.problem
        found = {"search": search_for(problem, 0.3)}
        if problem.form == "weber":
            found["mcala"] = MCALA()
            if not (problem.is_fixed.all() or len(problem.binding_links)) and self.pick(True, False, False):
                found["regions"] = _by_regions
            if len(problem.xy) < 10 and self.pick(True, False, False):
                found["da"] = DiscreteApproximation(node_limit=2)
            if (
                len(problem.xy) < 10
                and not (problem.capacitated or problem.special_rule)
                and problem.link_capacity is None
            ):
                found["enumeration"] = lambda problem, rng: _on_customers(problem)
        if problem.kind == "siting":
            found["procedure lb"] = lambda problem, rng: procedure_lb(problem)
        return found

    def methods(self):
        """Each exact method that takes the problem, with random options."""
        problem, found = self.problem, {"auto": {}}
        if problem.kind == "siting":
            found["paper"] = {}
        elif problem.kind == "network" and not problem.geographic:
            found["bilevel"] = {"grid": self.pick(1, 2, 3)}
        elif problem.kind == "network" or problem.special_rule:
            pass
        elif problem.shape[2] == 1 and len(problem.xy) < 40 and not (problem.geographic or problem.is_fixed.any()):
            for method in ("rlt", "plsb"):
                found[method] = {
                    "partition": self.pick(None, None, "continuous"),
                    "rule": self.pick(None, "slack", "cost-slack", "flow", "range"),
                }
            found["rlt"]["tangents"] = self.pick(True, False)
        return found

    def run_heuristic(self, name, heuristic):
        with Control(SECONDS).running():
            self.keep(name, heuristic(self.problem, self.rng))

    def run_frozen(self, name, solver, options, nodes):
        """A solver from a poor incumbent that it may not replace, under one tiny limit or none."""
        values = [self.sign * solution.objective for _, solution in self.solutions]
        poor = [solution for (_, solution), value in zip(self.solutions, values, strict=True) if value > min(values)]
        incumbent = self.pick(*poor) if poor else self.solutions[0][1]
        if self.pick(True, False):  # the solver believes a value that is a little too poor
            best = self.solutions[int(np.argmin(values))][1]
            incumbent = replace(best, objective=best.objective * self.pick(1.001, 1.1, 2) ** self.sign)
        limit = self.pick("nodes", "nodes", "nodes", "few nodes", "work", "time")
        tree = FrozenTree(
            self.problem,
            incumbent,
            self.pick(1e-7, 1e-4),
            Impatient(self.rng.integers(20)) if limit == "time" else Control(SECONDS),
            node_limit=self.pick(1, 2, 3) if limit == "few nodes" else nodes,
            work_limit=10 ** self.rng.uniform(4, 7) if limit == "work" else 1e8,
        )
        with tree.control.running():
            solver(tree, **options)
        self.bounds.append((name, tree.bound))
        for solution in tree.offers:
            self.keep(name, solution)

    def run_first_bound(self, name):
        with Control(SECONDS).running():
            if (floor := first_bound(self.problem)) > -math.inf:
                self.bounds.append((name, floor))

    def run_public(self, name, solver, options):
        """A whole job, as a user runs it."""
        result = solver(self.problem, workers=1, seed=int(self.rng.integers(1000)), **options)
        self.keep(name, result.solution)
        if result.bound is None:
            self.outcome.faults.append(("false bound", f"{name}: {' '.join(result.notes)}"))
            return
        self.bounds.append((name, result.bound))
        if faults := wk.check(self.problem, result).faults:
            self.outcome.faults.append(("failed check", f"{name}: {faults[0]}"))
        must_prove = self.case.costs_nothing and solver is wk.solve_exact
        if (must_prove or result.objective == 0) and (result.status, result.objective) != ("optimal", 0):
            self.outcome.faults.append(("costs nothing", f"{name}: {result!r}"))

    def run_unlimited(self, name):
        """``solve`` with no time limit, which must end by itself and keep to its budget of work."""

        def solver(problem, **options):
            ending = solve_unlimited(problem, WORK, **options)
            self.outcome.faults += ending.faults
            return ending.result

        self.outcome.counts["solves without a limit"] += 1
        self.run_public(name, solver, {"runs": 2})

    def compare(self):
        finder, best = min(self.solutions, key=lambda entry: self.sign * entry[1].objective)
        for name, bound in self.bounds:
            excess = self.sign * (bound - best.objective)
            self.outcome.counts["bounds"] += 1
            self.outcome.counts["bounds within 1%"] += abs(excess) <= 0.01 * best.objective
            if not excess <= ROUNDING * best.objective:
                text = f"{name} proves {bound!r}, but {finder} found {best.objective!r}"
                self.outcome.faults.append(("false bound", text))

    def run_presolve(self, name):
        """From here on the problem has a first plan, and a count if the fewest were asked for."""
        control = Control(SECONDS_FOR_NOTHING)
        with control.running():
            presolved = presolve(self.problem, 0, control.phase(limit=2 * SECONDS), control)
        self.problem, planted = presolved.with_first_plan(), len(self.case.planted.locations)
        if (presolved.count_bound or 0) > planted and not self.case.may_be_infeasible:
            self.outcome.faults.append(("false bound", f"{presolved.count_bound} facilities, but {planted} do"))

    def count_for(self, solution):
        has_count = self.problem.kind == "weber" and not self.problem.chooses_count
        return len(self.problem.capacity) if has_count else len(solution.locations)

    def run(self):
        planted = self.case.planted
        self.attempt("presolve", self.run_presolve)
        problem = self.problem
        if problem.kind == "weber" and problem.known_plan is None and (problem.wants_fewest or "rules" in problem.form):
            return self.outcome
        if not self.case.may_be_infeasible and len(planted.locations) == self.count_for(planted):
            self.keep("planted", replace(planted, objective=check_solution(problem, planted).objective))
        for name, heuristic in self.heuristics().items():
            self.attempt(name, self.run_heuristic, heuristic)
        if not self.solutions:
            return self.outcome

        methods = self.methods()
        if self.case.costs_nothing:
            for method, options in methods.items():
                options = {"method": method, "time_limit": SECONDS_FOR_NOTHING, **options}
                self.attempt(f"exact {options}", self.run_public, wk.solve_exact, options)
        elif self.pick(True, False):
            method = self.pick(*methods)
            options = {"method": method, "node_limit": 3, "time_limit": self.pick(1e-3, SECONDS), **methods[method]}
            self.attempt(f"exact {options}", self.run_public, wk.solve_exact, options)
        else:
            options = {"runs": 2, "time_limit": self.pick(1e-3, 0.05)}
            self.attempt(f"solve {options}", self.run_public, wk.solve, options)

        for method, options in methods.items():
            nodes = {"auto": 40, "bilevel": 1, "rlt": 8, "plsb": 25, "paper": 15}[method]
            self.attempt(f"frozen {method} {options}", self.run_frozen, method_for(problem, method).run, options, nodes)
        if problem.form in ("weber", "rules") and self.pick(True, False, False, False):
            self.attempt("frozen ascent", self.run_frozen, _ascent_alone, {}, math.inf)
        elif problem.form == "weber" and self.pick(True, False, False):
            self.attempt("frozen regions", self.run_frozen, _regions_alone, {}, 12)
        self.attempt("first bound", self.run_first_bound)
        if self.case.traits["family"] == "ordinary" or self.pick(True, False, False, False):
            self.attempt("solve without a limit", self.run_unlimited)
        self.compare()
        return self.outcome


def try_case(seed, family=None):
    """Everything that is wrong on the case of that seed."""
    return _Trial(seed, family).run()
