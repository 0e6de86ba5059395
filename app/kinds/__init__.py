"""What files and reports must know of each kind of problem. Nothing else in this layer asks which kind it has."""

from typing import Any

from weberkit.kinds.base import Kind
from weberkit.kinds.network import NetworkKind
from weberkit.kinds.siting import SitingKind
from weberkit.kinds.weber import WeberKind
from weberkit.model.check import Problem
from weberkit.model.fields import one_of

_KINDS: dict[str, Kind[Any]] = {"weber": WeberKind(), "network": NetworkKind(), "siting": SitingKind()}


def kind_named(name: Any) -> Kind[Any]:
    """Return the kind that the key ``problem`` of a file names."""
    return _KINDS[one_of("problem", name, list(_KINDS))]


def kind_of(problem: Problem) -> Kind[Any]:
    return _KINDS[problem.kind]
