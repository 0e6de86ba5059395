"""Numbers as text, each rounded in the direction that keeps its claim true."""

import math
import re
from collections.abc import Callable

from weberkit.model.tolerances import CHECK

DIGITS = 7  # of a figure: a check can tell no more
NO_SERVICE_RULE = re.compile(r", 0% of the demand within [^,]+")  # in a problem's description


def figure(value: float, rounding: Callable[[float], float] = round, digits: int = DIGITS) -> str:
    """Format about ``digits`` significant digits. Bounds pass ``floor`` or ``ceil``, so as not to claim too much."""
    if value == 0 or not 1e-6 < abs(value) < 1e18:
        return f"{value:.{15 if rounding is not round else digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{rounding(value * 10**decimals) / 10**decimals:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    """Format a share as a percentage, rounded up to two significant digits or to 0.001%."""
    if share <= 0:
        return "0%"
    decimals = min(3, max(0, 1 - math.floor(math.log10(100 * share))))
    return f"{math.ceil(100 * share * 10**decimals) / 10**decimals:.{decimals}f}%"


def share_of(share: float) -> str:
    """Format a share rounded down to 0.1%, so that 100% means all. A check's tolerance is forgiven."""
    return f"{math.floor(1e3 * (share + CHECK)) / 10:g}%"


def at_most(distance: float) -> str:
    """Format a distance rounded up to three digits. A check's tolerance is forgiven."""
    return figure(distance * (1 - CHECK), math.ceil, digits=3)


def with_unit(value: float, unit: str, digits: int = DIGITS) -> str:
    return f"{figure(value, digits=digits)} {unit}".rstrip()


def written_out(description: str) -> str:
    """Return a problem's description for reading. The stored one must stay, to match results by.

    It gets 2,500,000 for 2.5e+06, and loses a service level of 0, which would read as if nobody were reached.
    """
    rules = NO_SERVICE_RULE.sub("", description)
    return re.sub(r"\d(\.\d+)?e\+\d\d", lambda number: figure(float(number[0])), rules)
