"""What a sample says of the best of many runs. Everything here minimises, on sorted values whose ties are merged."""

import numpy as np

from weberkit.stats.sample import Floats

# The paper fits the best values of so many groups of runs. Thirty minima show a spread, and more add little.
GROUPS = 30

# Each tenfold of the runs gains about this share of what the last did: the expected gap falls as a power of the runs.
_CARRY_OVER = 0.6


def expected_excess(ordered: Floats, draws: float) -> float:
    """Return how far the best of ``draws`` runs, taken at random, lies above the best of all on average.

    The best of m is above the k-th value only if none of the first k is among them. Given that the first k - 1 are not,
    the k-th is with a chance of m / (n - k + 1). The formula also serves for an m that is no whole number.
    """
    left = np.arange(len(ordered), 1, -1)
    is_above = np.cumprod(np.maximum(1 - draws / left, 0.0))
    return float(is_above @ np.diff(ordered))


def spread_of(ordered: Floats) -> float:
    """Return how far the best run of a group lies above the best of all, with the runs in ``GROUPS`` groups.

    That is the grouping of Los and Lardinois, averaged over all orders of the runs. For a short sample it is the mean
    less the best. It shrinks as the runs grow in number, which that would not.
    """
    return expected_excess(ordered, max(1.0, len(ordered) / GROUPS))


def tenfold_gain(ordered: Floats) -> float:
    """Return by how much ten times the runs would probably improve the best value.

    It goes by what the last tenfold gained. The more runs have reached the best value, the less lies beyond it.
    """
    hits = int((ordered == ordered[0]).sum())
    return _CARRY_OVER * expected_excess(ordered, max(1.0, len(ordered) / 10)) / hits
