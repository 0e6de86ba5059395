"""The acceptance rule that the searches of all three kinds of problem share."""

import math

from weberkit.model.compiled import inline
from weberkit.model.primitives import Stream, uniform


@inline
def tolerated(stream: Stream, heat: float, progress: float) -> float:
    """How much worse the next solution may be: exponential, with a mean that falls from ``heat`` to 0."""
    return -heat * (1.0 - progress) ** 2 * math.log(1.0 - uniform(stream))
