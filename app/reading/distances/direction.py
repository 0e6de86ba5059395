"""Which of the two sides of a table of distances has the customers.

The other tables decide wherever they can. The headings count only where the labels fit both ways, as they do when
customers and sites are each numbered from 1, or are the same places. Where nothing decides, the user is asked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Floats
from weberkit.reading import synonyms
from weberkit.reading.distances.routes import is_between_same_places
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.labels import MOST, Labelled, key_of

_RECEIVING = synonyms.CUSTOMER | synonyms.DEMAND
_SERVING = synonyms.FACILITY | synonyms.CANDIDATE | Names("clinic clinics hospital hospitals plant plants station")


@dataclass(frozen=True)
class Side:
    """The labels along one edge of a matrix, or those in one column of a list of pairs."""

    labels: Sequence[Any]
    heading: str
    description: str  # for a message
    flag: str  # that makes these the customers

    @cached_property
    def positions(self) -> dict[str, int]:
        return {key_of(label): n for n, label in enumerate(self.labels)}


def _role(heading: str) -> int:
    """Return 1 if a heading speaks of customers, -1 if of facilities, and else 0."""
    return _RECEIVING.occur_in(heading) - _SERVING.occur_in(heading)


def _travel(heading: str) -> int:
    """Return 1 if a heading speaks of where trips end, -1 if of where they start, and else 0."""
    return synonyms.DESTINATION.occur_in(heading) - synonyms.ORIGIN.occur_in(heading)


def leaning(heading: str) -> int:
    """Return 1 if a heading suits the customers, -1 if it suits the sites, and else 0."""
    return _travel(heading) or _role(heading)


@dataclass(frozen=True)
class _Evidence:
    """What speaks for each side. Each method takes a side, and gives more the likelier that has the customers."""

    first: Side
    second: Side
    customers: Labelled
    sites: Sequence[Labelled]

    def other(self, side: Side) -> Side:
        return self.second if side is self.first else self.first

    def customers_found(self, side: Side) -> float:
        return self.customers.share_in(side.positions)

    def sites_found(self, side: Side) -> float:
        return sum(known.share_in(self.other(side).positions) for known in self.sites)

    def has_customers_alone(self, side: Side) -> bool:
        return self.customers_found(side) == 1 and len(side.positions) == len(self.customers.table.rows)

    def exactness(self, side: Side) -> int:
        """Count the sides that have no label beyond those in the other tables."""
        listed = sum(len(known.table.rows) for known in self.sites)
        return self.has_customers_alone(side) + (len(self.other(side).positions) == listed)

    def shared_heading(self, side: Side) -> int:
        of_sites = any(known.is_named_in(side.heading, side.positions) for known in self.sites)
        return self.customers.is_named_in(side.heading, side.positions) - of_sites

    def favoured(self, *measures: Callable[[Side], float]) -> Side | None:
        """Return the side that leads in the first of these measures in which they differ."""
        for measure in measures:
            first, second = measure(self.first), measure(self.second)
            if first != second:
                return self.first if first > second else self.second
        return None

    def assumed(self, side: Side, reason: str) -> Side:
        warn(f"the customers were taken from {side.description}, {reason}; if not, give {self.other(side).flag}")
        return side

    def question(self) -> InputError:
        return InputError(
            f"the customers' labels are in {self.first.description} and in {self.second.description}; "
            f"say which are the customers, with {self.first.flag} or {self.second.flag}"
        )


def _differs_by_direction(square: Floats, are_same_places: bool) -> bool:
    """Tell whether a matrix and its transpose are two problems. A triangle between the same places is one."""
    is_given = square > 0
    if are_same_places and not (is_given & is_given.T).any():
        return False
    return not np.array_equal(square, square.T, equal_nan=True)


def _by_other_tables(
    evidence: _Evidence, fitting: Side, headed: Side | None, is_named: bool, are_same_places: bool
) -> Side:
    """Choose where the ``fitting`` side finds more of the customers, or as many and more of the sites.

    ``headed`` is the side that the headings favour. If it ``is_named`` as the customers, one may just be missing there.
    """
    other = evidence.other(fitting)
    if evidence.customers_found(fitting) < 1:
        return headed or fitting  # either way a customer is missing, and will be named
    if headed is fitting or are_same_places or evidence.customers_found(other) == 1:
        return fitting
    if headed is None:
        return evidence.assumed(fitting, "as only there are all of them")
    if evidence.has_customers_alone(fitting) and not is_named:
        return evidence.assumed(fitting, "against the headings, as only there are all of them")
    raise evidence.question()


def customers_side(first: Side, second: Side, lengths: Floats, customers: Labelled, sites: Sequence[Labelled]) -> Side:
    """Return the side that has the customers. ``lengths`` has a row for each label of the first side.

    ``sites`` are the tables of existing sites and of candidates, where there are any.
    """
    evidence = _Evidence(first, second, customers, sites)
    if min(map(evidence.customers_found, (first, second))) < MOST:
        return evidence.favoured(evidence.customers_found) or second

    shared = [key for key in first.positions if key in second.positions]
    square = lengths[np.ix_([first.positions[key] for key in shared], [second.positions[key] for key in shared])]
    are_same_places = bool(shared) and is_between_same_places(square, shared)
    has_same_labels = len(shared) == len(first.positions) == len(second.positions)
    if has_same_labels and not _differs_by_direction(square, are_same_places):
        return second

    # Between the same places, a heading such as "town" is true of both sides.
    named = None if are_same_places else evidence.favoured(evidence.shared_heading)
    named = named or evidence.favoured(lambda side: _role(side.heading))
    headed = named or evidence.favoured(lambda side: _travel(side.heading))
    if fitting := evidence.favoured(evidence.customers_found, evidence.sites_found):
        return _by_other_tables(evidence, fitting, headed, named is not None, are_same_places)

    exact = evidence.favoured(evidence.exactness)
    if headed is None:
        if exact is not None:
            return evidence.assumed(exact, "as no other labels are there")
        if has_same_labels and are_same_places:
            return evidence.assumed(second, "though the way back is not as long")
    elif exact is headed or (exact is None and (named or are_same_places)):
        return headed
    elif exact is None or named:
        return evidence.assumed(headed, "by the headings, though the labels fit both ways")
    raise evidence.question()
