"""Numbers for tables, without what rounding has left in their last digits."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from weberkit.model.fields import Floats

_DIGITS = 11  # a plan keeps its constraints to about so many, and a check needs seven
RESOLUTION = 10.0 ** (1 - _DIGITS)  # at worst, as a share of the scale
_MOST_DIGITS = 15  # that every double can hold
_EXACT_POWER = 22  # of ten, as a double


def _magnitude(values: ArrayLike) -> Floats:
    return np.floor(np.log10(np.abs(values)))


def without_dust(values: ArrayLike, scale: float = 0.0, rounding: Callable[[Floats], Floats] = np.rint) -> Floats:
    """Round to 11 digits of ``scale``, or by default of each value. Extreme values stay as they are."""
    given = np.asarray(values, float)
    with np.errstate(all="ignore"):
        own = _magnitude(given)
        decimals = np.minimum(_DIGITS - 1 - (_magnitude(scale) if scale > 0 else own), _MOST_DIGITS - 1 - own)
        is_usual = np.abs(decimals) <= _EXACT_POWER
        power = 10.0 ** np.where(is_usual, np.abs(decimals), 0)
        rounded = np.where(decimals >= 0, rounding(given * power) / power, rounding(given / power) * power)
    return np.where(is_usual, rounded, given) + 0.0  # the sum has no negative zero
