r"""The Lagrangian bound for a choice among sites under planners' rules.

Take any plan. Add :math:`\pi_r` times what each part lacks, which is nothing. Add the *far price* times the amount
from afar less its allowance, which is not positive. Where facilities differ, add a *site price* for each candidate
times its facilities less one, which is not positive either. What results is no more than the plan's cost, and it is

    the parts' prices - far price x allowance - the site prices + each open option's value and site price

or more. So that, for the best set of options, is a bound. :mod:`knapsacks` has the values. They leave out the sites
beyond each customer's horizon, so a price may not pass the least that a delivery from there would cost.
"""

from dataclasses import dataclass

import numpy as np

from weberkit.engine.knapsack import new_knapsack
from weberkit.engine.runtime.control import Control
from weberkit.exact.candidates.allocation_lp import room_left, solve_leaf
from weberkit.exact.candidates.decisions import CLOSED, FREE, OPEN, UNDECIDED, Decisions, Priced, best_set
from weberkit.exact.candidates.knapsacks import Options, SiteLists, list_by_site, value_options
from weberkit.exact.candidates.neighbours import Neighbours, least_distances
from weberkit.exact.candidates.relaxation import Leaf
from weberkit.exact.prices import admissible, delivery_prices
from weberkit.heuristics.rules.search import RuleSearch
from weberkit.model.candidates import NO_CANDIDATE
from weberkit.model.feasibility import fewest_by_capacity
from weberkit.model.fields import Floats, Ints
from weberkit.model.solution import FLOW, Solution, records
from weberkit.model.tolerances import BOUND_MARGIN, EPSILON, RULE_LEEWAY
from weberkit.model.weber import WeberProblem


@dataclass(frozen=True)
class RulesParams:
    """None of these can make a bound false."""

    first_lead: float = 0.15  # the first prices lie so far above the incumbent's costs, in steps
    far_price_step: float = 1.0  # in mean costs per unit
    site_price_step: float = 0.1  # in mean costs of a facility
    moves: int = 30  # of the search from a rounded plan
    moves_per_customer: int = 1  # more, under a single source
    work: float = 2e7  # and its most work
    step_work: float = 4e4  # reference nanoseconds of Python around one pricing


_PARAMS = RulesParams()


class RulesRelaxation:
    """Its prices are those of the parts, then the far price times the whole demand, then any site prices.

    The existing sites are the first group, and each class of new facilities is another.
    """

    def __init__(self, problem: WeberProblem, incumbent: Solution, neighbours: Neighbours, control: Control) -> None:
        self.problem, self._neighbours, self._control = problem, neighbours, control
        self._money, self._total = incumbent.objective, float(problem.demand.sum()) or 1.0
        self._row, self._candidate, self.root = _options_of(problem)
        self._options = options = _compiled_options(problem, self._row, self._candidate)
        self._allowance = problem.widened_allowance
        self._site_rows = len(problem.site_xy) if len(self.root.least) > 2 else 0
        self._lists = _new_lists(problem, neighbours)
        self._rng = np.random.default_rng(0)
        self.branches_on_count = problem.capacitated or problem.limits_distance

        costs = delivery_prices(problem, incumbent) * problem.demand
        costs = costs.sum(axis=1, keepdims=True) if problem.single_source else costs
        typical = np.where(np.isfinite(options.least_weight), options.least_weight, 0.0)
        typical = 0.5 * self._money * (typical / (typical.sum() or 1.0) + options.amount / self._total)
        steps = typical + 0.5 * costs
        site_price_step = _PARAMS.site_price_step * self._money / len(incumbent.locations)
        self.scale = np.concatenate(
            [steps.ravel(), [_PARAMS.far_price_step * self._money], np.full(self._site_rows, site_price_step)]
        )
        self.weight: Floats = np.ones(len(self.scale))
        highest_far_price = 0.0 if options.is_strict else np.inf
        self.ceiling = np.concatenate([self._ceilings().ravel(), [highest_far_price], np.full(self._site_rows, np.inf)])
        first = np.append(costs + _PARAMS.first_lead * steps, np.zeros(1 + self._site_rows))
        self.prices = np.minimum(first, self.ceiling)

    def _ceilings(self) -> Floats:
        """[J][P]: at a price up to this, no site that is left out gains. A part without demand has no price."""
        options, horizon = self._options, self._neighbours.horizon
        is_complete = np.isinf(horizon) | (options.is_strict & (horizon > options.reach))
        weight = np.where(np.isfinite(options.least_weight), options.least_weight, 0.0)
        ceiling = weight * np.where(is_complete, 0.0, horizon)[:, None] * (1 - options.margin)
        return np.where(is_complete[:, None] & (options.amount > 0), np.inf, ceiling)

    def _assigned(self, source: Ints, far_price: float) -> tuple[Floats, float, float]:
        """Of the customers with a decided source: the room that they leave, their priced cost, and their far amount."""
        options, j = self._options, np.flatnonzero(source != UNDECIDED)
        if len(j) == 0:
            return options.capacity, 0.0, 0.0
        lengths = least_distances(self.problem, options.site[source[j]], j)
        far = float(options.amount[j, 0] @ (lengths > options.reach))
        cost = float(options.weight[options.tariff[source[j]], j, 0] @ lengths)
        return room_left(options, source), cost + far_price * far, far

    def priced(self, prices: Floats, decisions: Decisions, stop: Ints) -> Priced | None:
        if stop[0] != 0:
            return None
        options, lists, prices = self._options, self._lists, admissible(prices, self.ceiling)
        source, parts = decisions.source, options.amount.size
        of_parts = prices[:parts].reshape(options.amount.shape) * (source == UNDECIDED)[:, None]
        far_price, site_prices = prices[parts] / self._total, prices[parts + 1 :]
        room, decided_cost, decided_far = self._assigned(source, far_price)

        lists.work[0] = _PARAMS.step_work
        list_by_site(options, self._neighbours, of_parts, source, lists)
        values, served = np.full(len(options.site), np.inf), np.empty(of_parts.shape)
        possible = np.flatnonzero(decisions.state != CLOSED)
        value_options(options, lists, of_parts, far_price, room, possible, values, served)
        if self._site_rows:
            values += site_prices[options.site] * (1 - options.margin)
        chosen = best_set(values, decisions)
        far = decided_far + value_options(options, lists, of_parts, far_price, room, chosen, values.copy(), served)

        gained, paid = of_parts.sum() + decided_cost, far_price * self._allowance + site_prices.sum()
        bound = gained * (1 - options.margin) - paid * (1 + options.margin) + values[chosen].sum()
        unserved = (1.0 - served) * (options.amount > 0) * (source == UNDECIDED)[:, None]
        overuse = np.bincount(options.site[chosen], minlength=self._site_rows) - 1.0 if self._site_rows else np.empty(0)
        subgradient = np.concatenate([unserved.ravel(), [(far - self._allowance) / self._total], overuse])
        return Priced(float(bound), values, chosen, subgradient, float(lists.work[0]))

    def settled(self, decisions: Decisions) -> Decisions | None:
        """Beside the counts: a site takes one facility, and the options that are left must have room for all."""
        site, settled = self._options.site, decisions.with_counts_settled()
        while settled is not None and self._site_rows:
            facilities = np.bincount(site[settled.state == OPEN], minlength=self._site_rows)
            if facilities.max() > 1:
                return None
            displaced = np.flatnonzero((settled.state == FREE) & (facilities[site] > 0))
            if len(displaced) == 0:
                break
            settled = settled.with_state(displaced, CLOSED).with_counts_settled()
        if settled is None:
            return None
        room = self._options.capacity[settled.state != CLOSED].sum(axis=0)
        return settled if (room >= self.problem.demand.sum(axis=0)).all() else None

    def leaf(self, decisions: Decisions) -> Leaf:
        return solve_leaf(self.problem, self._options, decisions, self._allowance, self._money, self._control)

    def plan_from(self, options: Ints, source: Ints | None) -> tuple[Solution | None, float]:
        problem = self.problem
        options = np.sort(options)
        options = options[np.sort(np.unique(self._options.site[options], return_index=True)[1])]
        slots = _slots_of(problem, self._row[options])
        count = len(slots) if problem.chooses_count else len(problem.capacity)
        sites = np.full(count, NO_CANDIDATE)
        sites[slots] = self._candidate[options]
        flows = np.empty(0, FLOW)
        if source is not None:
            j = np.flatnonzero(source != UNDECIDED)
            flows = records(FLOW, slots[np.searchsorted(options, source[j])], j, 0 * j, self._options.amount[j, 0])
        start = Solution(0.0, problem.site_xy[problem.sites_on(problem.rows_of(count), sites)], flows, sites=sites)
        moves = _PARAMS.moves + problem.needs_packing * _PARAMS.moves_per_customer * len(problem.xy)
        search = RuleSearch(moves, _PARAMS.work)
        found = search.attempt(problem, start, self._rng, is_cold=True)
        return (found.solution if found.is_feasible else None), found.work


def _options_of(problem: WeberProblem) -> tuple[Ints, Ints, Decisions]:
    """Each option's row in the problem and its candidate, and the root's decisions."""
    assert problem.candidates is not None
    held, places = np.flatnonzero(problem.is_fixed), len(problem.candidates.xy)
    models, counts = np.unique(problem.classes[~problem.is_fixed], return_counts=True)
    rows = np.concatenate([held, np.repeat(models, places)])
    candidates = np.concatenate([np.full(len(held), NO_CANDIDATE), np.tile(np.arange(places), len(models))])
    least, most = np.append(len(held), counts), np.append(len(held), counts)
    if problem.chooses_count:
        least[1], most[1] = max(fewest_by_capacity(problem), len(held) == 0), places
    state = np.where(candidates == NO_CANDIDATE, OPEN, FREE).astype(np.int8)
    start = np.append(0, len(held) + places * np.arange(len(models) + 1))
    return rows, candidates, Decisions(state, start, least, most, np.full(len(problem.xy), UNDECIDED))


def _slots_of(problem: WeberProblem, rows: Ints) -> Ints:
    """A facility of its own for each option with these rows."""
    classes = problem.classes[problem.rows_of(len(problem.capacity) + problem.chooses_count * len(rows))]
    slots = np.empty(len(rows), np.int64)
    for row in np.unique(rows):
        slots[rows == row] = np.flatnonzero(classes == row)[: np.count_nonzero(rows == row)]
    return slots


def _compiled_options(problem: WeberProblem, rows: Ints, candidates: Ints) -> Options:
    demand = np.array(problem.demand)
    tariffs, tariff = np.unique(0 * rows if problem.has_one_tariff else rows, return_inverse=True)
    weight = np.where(problem.allowed[tariffs] | (demand == 0), problem.rates[tariffs] * demand, np.inf)
    amount = demand.sum(axis=1, keepdims=True) if problem.single_source else demand
    weight = np.where(amount > 0, weight.sum(axis=2, keepdims=True) if problem.single_source else weight, np.inf)
    return Options(
        site=problem.sites_on(rows, candidates),
        tariff=tariff.astype(np.int64),
        fixed_cost=problem.fixed_costs_on(rows, candidates),
        capacity=np.minimum(problem.capacities_on(rows, candidates), demand.sum(axis=0)) * (1 + RULE_LEEWAY),
        weight=weight,
        least_weight=weight.min(axis=0),
        amount=amount,
        demand=demand,
        is_single_source=problem.single_source,
        reach=problem.widened_reach(RULE_LEEWAY),
        is_strict=problem.service_level == 1 or not problem.limits_distance,
        margin=BOUND_MARGIN + EPSILON * (demand.size + len(rows)),
    )


def _new_lists(problem: WeberProblem, neighbours: Neighbours) -> SiteLists:
    customers, commodities = problem.demand.shape
    return SiteLists(
        start=np.empty(len(problem.site_xy) + 1, np.int64),
        customer=np.empty(neighbours.site.size, np.int32),
        length=np.empty(neighbours.site.size),
        listed=np.empty(customers, np.int64),
        members=np.empty(customers, np.int64),
        is_far=np.empty(customers, bool),
        knapsack=new_knapsack(customers, commodities),
        work=np.zeros(1),
    )
