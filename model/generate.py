"""Seeded random problems on a 100 x 100 square."""

import numpy as np

from weberkit.model import fields
from weberkit.model.fields import Floats
from weberkit.model.network import MAX_POINTS, FacilityType, LinkCost, NetworkProblem
from weberkit.model.siting import MAX_CENTERS, SitingProblem
from weberkit.model.weber import MAX_ARCS, MAX_CUSTOMERS, MAX_FACILITIES, WeberProblem


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(fields.whole("seed", seed, least=0))


def _count(name: str, value: int, limit: int) -> int:
    fields.within_limit(name, fields.whole(name, value), limit)
    return int(value)


def _scatter(rng: np.random.Generator, count: int) -> Floats:
    return rng.uniform(0, 100, (count, 2)).round(2)


def generate_weber(
    facilities: int,
    customers: int,
    commodities: int = 1,
    *,
    seed: int = 0,
    norm: float = 2.0,
    spare: float | None = 0.0,
    flat: bool = False,
    links: bool | None = None,
) -> WeberProblem:
    """A feasible Weber problem with demands from 1 to 40.

    Capacity exceeds demand by the share ``spare``; None gives no capacities. Unit costs run from 1 to 5,
    or are all 1 if ``flat``. Link capacities come with several commodities unless ``links`` says otherwise.
    """
    facilities = _count("facilities", facilities, MAX_FACILITIES)
    customers, commodities = (_count("customers", customers, MAX_CUSTOMERS), _count("commodities", commodities, 1000))
    fields.within_limit("facilities x customers x commodities", facilities * customers * commodities, MAX_ARCS)
    rng = _generator(seed)
    xy, demand = _scatter(rng, customers), rng.integers(1, 41, (customers, commodities))
    shares = rng.dirichlet(np.full(facilities, 3.0), commodities)
    totals = np.ceil(demand.sum(axis=0) * (1 + fields.number("spare", spare or 0.0))).astype(int)
    capacity = np.array([rng.multinomial(total, share) for total, share in zip(totals, shares, strict=True)]).T
    unit_cost = 1.0 if flat else rng.uniform(1, 5, (facilities, customers, commodities)).round(1)
    link_capacity = None
    if commodities > 1 if links is None else links:
        even = (capacity / totals) @ demand.T  # flows in proportion to capacity always fit
        link_capacity = np.ceil(np.maximum(even, demand.sum(axis=1) * rng.uniform(0.6, 0.9, customers)))
    return WeberProblem(
        xy,
        demand,
        None if spare is None else capacity,
        facilities=facilities,
        unit_cost=unit_cost,
        link_capacity=link_capacity,
        norm=norm,
    )


def generate_network(suppliers: int, customers: int, *, seed: int = 0) -> NetworkProblem:
    """A feasible network with a large and a small facility type, and 25% more supply than it needs."""
    suppliers, customers = (_count("suppliers", suppliers, MAX_POINTS), _count("customers", customers, MAX_POINTS))
    rng = _generator(seed)
    demand, weights = rng.integers(20, 81, customers), rng.uniform(1, 4, suppliers)
    total = int(demand.sum())
    return NetworkProblem(
        supplier_xy=_scatter(rng, suppliers),
        availability=np.ceil(weights / weights.sum() * total * 1.25 / 0.9),
        price=rng.integers(15, 26, suppliers),
        xy=_scatter(rng, customers),
        demand=demand,
        facility_types=[
            FacilityType(2, round(0.6 * total), 150 * customers, 0.5, 0.9),
            FacilityType(min(10, customers), round(0.25 * total), 90 * customers, 0.8, 0.9),
        ],
        inbound=LinkCost(40, 0.3),
        outbound=LinkCost(40, 0.2),
        min_distance=0.5,
    )


def generate_siting(centers: int, *, seed: int = 0, min_size: float | None = None) -> SitingProblem:
    """A siting problem with demands from 10 to 100. ``min_size`` defaults to 10 per center."""
    centers = _count("centers", centers, MAX_CENTERS)
    rng = _generator(seed)
    size = 10.0 * centers if min_size is None else min_size
    return SitingProblem(_scatter(rng, centers), rng.integers(10, 101, centers), min_size=size)
