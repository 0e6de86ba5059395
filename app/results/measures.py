"""What a result says of its plan beside the cost: units, distances, and the existing sites alone."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Service:
    """How far the customers are from their facilities. Averages and shares weigh by the amounts delivered."""

    average: float
    longest: float
    nine_tenths: float  # the distance within which so much of the demand is
    served: float  # the share of the demand that is served at all; below 1 only in siting
    limit: float | None = None  # the service distance, if one was given
    within: float | None = None  # the share of the demand within that
    average_by_facility: tuple[float, ...] = ()
    longest_by_facility: tuple[float, ...] = ()


@dataclass(frozen=True)
class Baseline:
    """The best plan that was found for the existing sites alone. Without one, ``reason`` says why."""

    sites: int
    objective: float | None = None
    bound: float | None = None  # proven
    service: Service | None = None
    keeps_distance: bool = True  # else this plan breaks the service rule. Unless a reason is given, every plan does
    reason: str = ""
