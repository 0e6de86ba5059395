"""Making runs until the interval is narrow enough. It is looked at only at the sizes that have been calibrated."""

from weberkit.stats.calibration import SIZES, Calibration, first_look
from weberkit.stats.extremes import GROUPS
from weberkit.stats.interval import calibrated_width
from weberkit.stats.sample import FEWEST, Floats, merge_ties

MOST_RUNS = SIZES[-1]


def looks(calibration: Calibration | None, most: int) -> list[int]:
    """Return the numbers of runs at which to look at the interval, ending with ``most``."""
    own = () if calibration is None else calibration.sizes
    first = GROUPS if calibration is None else first_look(calibration)
    sizes = [*own, *(size for size in SIZES if size > max(own, default=0))]
    while sizes[-1] < most:
        sizes.append(2 * sizes[-1])
    return [*(size for size in sizes if first <= size < most), most]


def is_narrow(values: Floats, share: float, level: float, calibration: Calibration | None) -> bool:
    """Return whether the sequential interval of values to be minimised is at most that share of the best one."""
    if len(values) < FEWEST:
        return False
    width = calibrated_width(merge_ties(values), level, calibration, sequential=True).width
    return bool(width <= share * abs(values.min()))
