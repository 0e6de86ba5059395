"""The fields of a Weber problem, and what follows from them. It stands apart so that its own checks can read it."""

import math
from functools import cached_property

import numpy as np

from weberkit.model import fields
from weberkit.model.candidates import NO_CANDIDATE, Candidates
from weberkit.model.fields import Floats, Ints
from weberkit.model.problem import BaseProblem
from weberkit.model.solution import Solution
from weberkit.model.tolerances import ARC_ROUNDING, RULE_LEEWAY, SLACK

BY_TABLE = ", distances from a table"  # in a description


class WeberData(BaseProblem):
    """The fields of :class:`WeberProblem`, which describes them and is the only subclass.

    With candidates, the *sites* are the existing facilities in their order, followed by the candidates.
    """

    kind = "weber"

    xy: Floats  # NaN if a table of distances stands in for them
    demand: Floats  # [J][K]
    capacity: Floats  # [I][K], inf where unlimited
    unit_cost: Floats  # broadcasts to [I][J][K]; inf where forbidden
    link_capacity: Floats | None
    fixed: Floats  # [I][2], NaN where free or unknown
    is_fixed: np.ndarray  # [I]
    facility_names: tuple[str, ...] | None
    commodity_names: tuple[str, ...] | None
    candidates: Candidates | None
    fixed_cost: Floats  # [I]
    chooses_count: bool  # facilities="auto"; the last of the I rows is then the template for new ones
    distances: Floats | None  # [site][J], inf where there is no route
    service_level: float
    single_source: bool
    known_plan: Solution | None = None  # a feasible one that the caller knows, for a run that finds none

    def describe(self) -> str:
        facilities, customers, commodities = self.shape
        count = "the fewest" if self.wants_fewest else "any number of" if self.chooses_count else facilities
        text = f"{count} facilit{'y' if count == 1 else 'ies'}, {customers:,} customer{'s' * (customers > 1)}"
        if self.candidates is not None and (places := len(self.candidates.xy)):
            text += f", {places:,} candidate{'s' * (places > 1)}"
        text += f", {commodities} commodities" if commodities > 1 else ""
        text += "" if self.distances is None else BY_TABLE
        if self.max_distance is not None:
            share = "all" if self.service_level == 1 else f"{100 * self.service_level:.10g}% of the demand"
            text += f", {share} within {self.max_distance:.10g}"
        return text + (", single source" if self.single_source else "")

    @property
    def shape(self) -> tuple[int, int, int]:
        """(facilities, customers, commodities)."""
        return len(self.capacity), len(self.xy), self.demand.shape[1]

    def commodity_label(self, k: int) -> str:
        return fields.called("commodity", self.commodity_names, k)

    def given_names_of(self, solution: Solution) -> list[str]:
        """Return each facility's name: its candidate's, or else its own. It is empty where the user gave neither."""
        rows = self.rows_of(len(solution.locations))
        names = [self.facility_names[row] if self.facility_names else "" for row in rows]
        if self.candidates is not None and self.candidates.names and solution.sites is not None:
            for i in np.flatnonzero(np.asarray(solution.sites) != NO_CANDIDATE):
                names[i] = self.candidates.names[solution.sites[i]] or names[i]
        return names

    # The number of facilities
    #
    # The arrays have a row for each facility that the user has stated. With ``chooses_count`` those are the existing
    # sites, and one more row follows them: the *template*, which stands for any number of new facilities.

    @property
    def stated_count(self) -> int:
        """The number of facilities that every plan has: all rows, but for the template of ``auto``."""
        return len(self.capacity) - self.chooses_count

    @property
    def least_count(self) -> int:
        """The fewest facilities that a well-formed plan can have."""
        return max(1, self.stated_count)

    @property
    def existing_count(self) -> int:
        return int(np.count_nonzero(self.is_fixed))

    @property
    def template_row(self) -> int:
        """The row that further new facilities copy: the last that is not an existing site. There must be such a row."""
        return int(np.flatnonzero(~self.is_fixed)[-1])

    def rows_of(self, count: int) -> Ints:
        """Return the row in this problem's arrays for each facility of a solution with ``count`` of them."""
        return np.minimum(np.arange(count), len(self.capacity) - 1)

    # Rules

    @cached_property
    def form(self) -> str:  # type: ignore[override]
        """The name of the solvers to use. Those of ``weber`` and ``candidates`` are faster than those for all rules."""
        if self.candidates is None:
            return "rules" if self.limits_distance or self.must_not_split or self.chooses_count else self.kind
        has_all_routes = self.distances is None or np.isfinite(self.distances).all()
        is_restricted = self.forbids_pairs or self.capacitated or self.limits_distance
        takes_nearest = self.has_one_tariff and has_all_routes and not is_restricted
        return "candidates" if takes_nearest and self.has_like_new_facilities else "candidates and rules"

    @property
    def special_rule(self) -> str:
        """The name of a rule that the papers' methods cannot take, for a message; empty if there is none."""
        rules = {
            "a table of distances": self.distances is not None,
            "candidates": self.candidates is not None,
            "a longest distance": self.limits_distance,
            "a single source": self.single_source,
            "facilities auto": self.chooses_count,
            "fixed costs": self.fixed_cost.any(),
        }
        return next((rule for rule, is_given in rules.items() if is_given), "")

    @property
    def limits_distance(self) -> bool:
        return self.max_distance is not None and self.service_level > 0

    @property
    def reach(self) -> float:
        """The longest delivery that counts as near."""
        return self.max_distance if self.max_distance is not None and self.limits_distance else math.inf

    def widened_reach(self, share: float) -> float:
        """Return :attr:`reach`, made longer by the relative tolerance ``share``.

        Plans use ``SLACK``, bounds ``RULE_LEEWAY`` and the check ``CHECK``. A great circle also has an absolute error.
        Each of the three adds that error once more than the one before, so their order holds for any reach.
        """
        reach = self.reach * (1 + share)
        if not self.has_great_circles:
            return reach
        roundings = 1 + sum(share > narrower for narrower in (SLACK, RULE_LEEWAY))
        return reach + roundings * ARC_ROUNDING * self.radius

    @cached_property
    def far_allowance(self) -> float:
        """The amount of demand that may be served from beyond :attr:`reach`."""
        return (1 - self.service_level) * float(self.demand.sum())

    @property
    def widened_allowance(self) -> float:
        """:attr:`far_allowance` as bounds and proofs of infeasibility take it, so that they hold for every plan."""
        return self.far_allowance + RULE_LEEWAY * float(self.demand.sum())

    @property
    def must_not_split(self) -> bool:
        """Whether ``single_source`` can rule out a plan that would otherwise be the best."""
        return self.single_source and (self.capacitated or self.shape[2] > 1 or self.limits_distance)

    @property
    def needs_packing(self) -> bool:
        """Whether whole customers must fit into capacities that can bind, as in bin packing."""
        return self.single_source and self.capacitated

    @property
    def wants_fewest(self) -> bool:
        """Whether ``auto`` asks for the fewest facilities, since new ones cost nothing."""
        return self.chooses_count and not self.pays_to_open

    @property
    def has_like_new_facilities(self) -> bool:
        return len(set(self.classes[~self.is_fixed].tolist())) <= 1

    @cached_property
    def classes(self) -> Ints:
        """For each facility, the first one that it can trade places with at no change in cost."""
        first: dict[tuple[bytes, ...], int] = {}
        site = None if self.candidates is None else np.cumsum(self.is_fixed) * self.is_fixed  # each has its own row
        parts = [self.capacity, self.fixed, site, self.fixed_cost, self.unit_cost, self.link_capacity]
        own = [part for part in parts if part is not None and len(part) == len(self.capacity)]
        keys = (tuple(part[i].tobytes() for part in own) for i in range(len(self.capacity)))
        return np.array([first.setdefault(key, i) for i, key in enumerate(keys)], np.int64)

    # Costs

    @cached_property
    def has_one_tariff(self) -> bool:
        """Whether all facilities have the same unit costs, whichever shape ``unit_cost`` was given in."""
        return bool((self.unit_cost == self.unit_cost[:1]).all())

    @property
    def candidate_fixed_costs(self) -> Floats | None:
        """[L]: the candidates' own fixed costs, which replace those of the new facilities; None without any."""
        return None if self.candidates is None else self.candidates.fixed_cost

    @property
    def pays_to_open(self) -> bool:
        """Whether a new facility can have a fixed cost."""
        own = self.candidate_fixed_costs
        return bool((self.fixed_cost[~self.is_fixed] if own is None else own).any())

    @property
    def lowest_rates(self) -> Floats:
        """[J][K]: the lowest unit cost of any facility that may serve the demand; 0 if none may."""
        lowest = self.unit_cost.min(axis=0)
        return np.broadcast_to(np.where(lowest < np.inf, lowest, 0.0), self.demand.shape)

    @property
    def given_unit_cost(self) -> Floats:
        """``unit_cost`` in a shape that the constructor takes."""
        rates = self.unit_cost
        if rates.size == 1 and not self.forbids_pairs:
            return rates.reshape(())
        if len(rates) < len(self.capacity):
            return rates[0, :, 0]
        return rates[:, :, 0] if rates.shape[2] == 1 else rates

    @cached_property
    def forbids_pairs(self) -> bool:
        return bool(np.isinf(self.unit_cost).any())

    @cached_property
    def allowed(self) -> np.ndarray:
        """[I][J][K]: whether the facility may send the commodity to the customer."""
        return np.broadcast_to(np.isfinite(self.unit_cost), self.shape)

    @cached_property
    def rates(self) -> Floats:
        """[I][J][K]: ``unit_cost`` to calculate with. It is 0 where forbidden, so go by :attr:`allowed` too."""
        finite = np.where(np.isinf(self.unit_cost), 0.0, self.unit_cost) if self.forbids_pairs else self.unit_cost
        return np.broadcast_to(finite, self.shape)

    def fixed_costs_on(self, rows: Ints, candidates: Ints | None) -> Floats:
        """Return the fixed costs of facilities that have these rows and stand on these candidates."""
        return _overridden(self.fixed_cost[rows], self.candidate_fixed_costs, candidates)

    def fixed_costs_of(self, solution: Solution) -> Floats:
        return self.fixed_costs_on(self.rows_of(len(solution.locations)), solution.sites)

    # Limits

    def capacities_on(self, rows: Ints, candidates: Ints | None) -> Floats:
        """Return the capacities, [any][K], of facilities that have these rows and stand on these candidates."""
        own = None if self.candidates is None else self.candidates.capacity
        return _overridden(self.capacity[rows], own, candidates)

    def capacities_of(self, solution: Solution) -> Floats:
        return self.capacities_on(self.rows_of(len(solution.locations)), solution.sites)

    @cached_property
    def possible_capacities(self) -> Floats:
        """[any][K]: every capacity that a facility can have."""
        if self.candidates is None or self.candidates.capacity is None or self.is_fixed.all():
            return self.capacity
        return np.vstack([self.capacity[self.is_fixed], self.candidates.capacity])

    @cached_property
    def capacitated(self) -> bool:
        """Whether any facility's capacity can bind."""
        return bool((self.possible_capacities < self.demand.sum(axis=0)).any())

    @cached_property
    def usable_capacity(self) -> Floats:
        """[I][K]: capacities cut to the total demand, and stretched to it where they fall short by rounding."""
        totals = self.demand.sum(axis=0)
        capacity = np.minimum(self.capacity, totals)
        return capacity if self.chooses_count else _stretched(capacity, totals)

    @cached_property
    def usable_links(self) -> Floats | None:
        """[I][J]: link capacities, stretched to a customer's demand where they fall short of it by rounding."""
        return None if self.link_capacity is None else _stretched(self.link_capacity, self.demand.sum(axis=1))

    @cached_property
    def binding_links(self) -> Ints:
        """Rows of (facility, customer) for the link capacities that some flow could exceed."""
        if self.link_capacity is None:
            return np.empty((0, 2), np.int64)
        limits = self.capacity if self.candidates is None else np.full(self.capacity.shape, np.inf)
        most = np.array([np.minimum(self.demand, limit).sum(axis=1) for limit in limits])
        return np.argwhere(self.link_capacity < most)

    # Distances

    @property
    def radius(self) -> float:
        """The factor that turns the geometry functions' distances, or those of the table, into the problem's."""
        return super().radius if self.distances is None else self.circuity

    @cached_property
    def site_xy(self) -> Floats:
        places = np.empty((0, 2)) if self.candidates is None else self.candidates.xy
        return fields.frozen(np.vstack([self.fixed[self.is_fixed], places]))

    def sites_on(self, rows: Ints, candidates: Ints) -> Ints:
        """Return the sites of facilities that have these rows and stand on these candidates."""
        existing_before = np.cumsum(self.is_fixed) - 1
        return np.where(candidates == NO_CANDIDATE, existing_before[rows], candidates + existing_before[-1] + 1)

    def site_distances(self, sites: Ints, customers: Ints) -> Floats:
        """Return the distances between sites and customers that broadcast together; inf where there is no route."""
        if self.distances is None:
            return self.distance(self.site_xy[sites], self.xy[customers])
        return self.radius * self.distances[sites, customers]

    def lengths_of(self, solution: Solution) -> Floats:
        """Return the distance of each flow of the solution."""
        i, j = solution.flows["facility"], solution.flows["customer"]
        if self.distances is None:
            return self.distance(solution.locations[i], self.xy[j])
        assert solution.sites is not None
        return self.site_distances(self.sites_on(self.rows_of(len(solution.sites)), solution.sites)[i], j)


def _overridden(values: Floats, own: Floats | None, candidates: Ints | None) -> Floats:
    """Overwrite the value of each facility on a candidate with that candidate's ``own``, and return the values."""
    if own is not None and candidates is not None:
        is_new = candidates != NO_CANDIDATE
        values[is_new] = own[candidates[is_new]]
    return values


def _stretched(limits: Floats, totals: Floats) -> Floats:
    """Return the limits with each column scaled up to its total, if its sum is lower."""
    room = limits.sum(axis=0)
    stretch = np.divide(totals, room, out=np.ones(len(room)), where=room > 0)
    return fields.frozen(limits * np.maximum(1.0, stretch))


def meeting_demand(capacity: Floats, demand: Floats, rounding: float) -> Floats:
    """Return the capacities [I][K], stretched where they miss the total demand by the data's ``rounding`` at most.

    In single precision, three times 1/3 is 3e-8 more than 1.
    """
    if rounding == 0:
        return capacity
    totals = demand.sum(axis=0)
    is_near = capacity.sum(axis=0) >= totals * (1 - rounding)
    return fields.frozen(np.where(is_near, _stretched(capacity, totals), capacity))
