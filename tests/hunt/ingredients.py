"""Awkward coordinates, amounts and rates, from which the cases are made."""

import numpy as np


class Dice:
    """A seeded generator that notes its choices, so that a case can say what it is."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.traits = {}

    def pick(self, trait, *options):
        """One of the options; one that is listed twice is twice as likely."""
        self.traits[trait] = options[self.rng.integers(len(options))]
        return self.traits[trait]

    def between(self, low, high):
        return int(self.rng.integers(low, high + 1))


def _in_unit_square(dice, count):
    rng = dice.rng
    layout = dice.pick("layout", *["scattered"] * 4, "duplicates", "line", "slanted line", "clusters")
    xy = rng.random((count, 2))
    if layout == "duplicates":
        return rng.integers(0, 3, (count, 2)) / 2
    if layout == "line":
        return xy * [1, 0]
    if layout == "slanted line":
        return xy[:, :1] * [1, 0.7]
    if layout == "clusters":
        return xy[rng.integers(min(count, 3), size=count)] + 1e-6 * rng.random((count, 2))
    return xy


def plane_points(dice, count, underflow=True):
    """Points at any scale, near the origin or far from it. The solvers cannot tell underflowing ones apart."""
    frames = {
        "plain": (100, 0),
        "centred": (2, -1),
        "utm": (200, 5e6),
        "utm, close": (1, 5e6),
        "far": (1, -1e11),
        "tiny": (1e-7, 0),
        "huge": (1e14, -5e13),
    }
    if underflow:
        frames["underflowing"] = (1e-165, 0)
    scale, offset = frames[dice.pick("frame", *frames, "plain", "plain", "utm", "utm", "utm, close")]
    return _in_unit_square(dice, count) * scale + offset


def globe_points(dice, count):
    """Longitudes and latitudes, with the places where they misbehave."""
    frames = {
        "world": ([360, 180], [-180, -90]),
        "country": ([8, 6], [5, 47]),
        "street": ([1e-3, 1e-3], [13.4, 52.5]),
        "antimeridian": ([20, 20], [170, -10]),
        "north pole": ([360, 2], [-180, 88]),
        "south pole": ([360, 1e-4], [0, -90]),
    }
    scale, offset = frames[dice.pick("frame", *frames)]
    lonlat = (_in_unit_square(dice, count) * scale + offset).clip([-360, -90], [360, 90])
    if dice.pick("antipodes", True, False, False, False, False):
        lonlat[-1] = lonlat[0, 0] - np.copysign(180, lonlat[0, 0]), -lonlat[0, 1]
    return lonlat


def amounts(dice, shape):
    """Demands. Some may be zero, but not the first."""
    rng = dice.rng
    spread = dice.pick("amounts", "whole", "whole", "tenths", "real", "nine orders", "nine orders, whole")
    values = {
        "whole": rng.integers(1, 10, shape) * 1.0,
        "tenths": rng.integers(1, 30, shape) / 10,
        "real": rng.uniform(0.1, 10, shape),
        "nine orders": 10 ** rng.uniform(0, 9, shape),
        "nine orders, whole": np.round(10 ** rng.uniform(0, 9, shape)),
    }[spread]
    if dice.pick("zero amounts", True, False, False, False):
        values.flat[1:] *= rng.random(values.size - 1) < 0.7
    return values * dice.pick("volume", 1, 1, 1, 1, 1e-9, 1e11)


def rates(dice, unused, trait="rates"):
    """Unit costs in the shape of ``unused``, which marks the pairs that may be forbidden."""
    rng = dice.rng
    sort = dice.pick(trait, "flat", "real", "real", "zeros", "forbidding", "forbidding", "dear anywhere", "null")
    values = rng.uniform(0.5, 3, unused.shape)
    chosen = rng.random(unused.shape) < 0.6
    if sort == "flat":
        return np.ones(unused.shape)
    if sort == "zeros":
        return np.where(chosen, values, 0.0)
    if sort == "null":
        return np.where(chosen & unused, np.inf, values)
    if sort == "real":
        return values
    dear = dice.pick(f"{trait}: dear", 1e6, 1e9, 1e9, 1e12, 1e12, 1e30)
    return np.where(chosen & (unused if sort == "forbidding" else rng.random(unused.shape) < 0.5), dear, values)


def shares(dice, facilities, customers):
    """[facility][customer]: a random split of each customer, mostly to one facility."""
    rng = dice.rng
    weights = rng.random((facilities, customers))
    weights *= rng.random(weights.shape) < dice.pick("splitting", 0.0, 0.0, 0.3, 1.0)
    weights[rng.integers(facilities, size=customers), np.arange(customers)] += 1
    return weights / weights.sum(axis=0)
