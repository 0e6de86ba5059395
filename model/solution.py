"""One solution type for all three kinds of problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weberkit.model.fields import Floats, Ints, frozen

Records = NDArray[np.void]

FLOW = np.dtype([("facility", "i8"), ("customer", "i8"), ("commodity", "i8"), ("amount", "f8")])
OUTBOUND = np.dtype([("facility", "i8"), ("customer", "i8"), ("amount", "f8")])
INBOUND = np.dtype([("supplier", "i8"), ("facility", "i8"), ("amount", "f8")])


def sign_of(sense: str) -> int:
    """Return 1 for ``"min"`` and -1 for ``"max"``: the factor that makes a lower value the better one."""
    return 1 if sense == "min" else -1


def records(dtype: np.dtype[Any], *columns: ArrayLike) -> Records:
    """Return a record array whose fields, in their order, are the columns."""
    table = np.empty(np.size(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        table[name] = column
    return table


def positive_records(dtype: np.dtype[Any], amounts: Floats, noise: float = 0.0) -> Records:
    """Return a record of indices and amount for each entry of a dense array that is above ``noise``."""
    index = np.nonzero(amounts > noise)
    return records(dtype, *index, amounts[index])


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the facilities are and what they ship.

    ``flows`` and ``inbound`` are NumPy record arrays with the fields of the result file. ``types`` and
    ``inbound`` belong to networks, ``sizes`` to siting. ``note`` is a caveat from the heuristic. With candidates,
    ``sites`` has each facility's, or -1 for an existing site.
    """

    objective: float
    locations: Floats
    flows: Records
    types: Ints | None = None
    inbound: Records | None = None
    sizes: Floats | None = None
    note: str | None = None
    sites: Ints | None = None

    def __post_init__(self) -> None:
        for array in (self.locations, self.flows, self.types, self.inbound, self.sizes, self.sites):
            if isinstance(array, np.ndarray):
                frozen(array)
