"""What a node of the tree has decided, and the best choice of sites within that.

An *option* is a site for a facility of one class. Where new facilities are alike, options and sites are the same.
The options of a class form a *group*, and a node says how many of each group open.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weberkit.model.fields import Floats, Ints
from weberkit.model.tolerances import BOUND_MARGIN

CLOSED, FREE, OPEN = range(3)  # an option's state in a node
UNDECIDED = -1  # the option that serves a customer


@dataclass(frozen=True)
class Decisions:
    state: np.ndarray  # per option
    start: Ints  # [G + 1]: where each group's options begin
    least: Ints  # [G]
    most: Ints  # [G]
    source: Ints  # [J]: the option that serves each customer, which only branches under a single source decide

    @property
    def free(self) -> Ints:
        return np.flatnonzero(self.state == FREE)

    def groups(self) -> Iterator[tuple[slice, int, int]]:
        """Each one's options, and the least and the most of them that open."""
        for g in range(len(self.least)):
            yield slice(self.start[g], self.start[g + 1]), int(self.least[g]), int(self.most[g])

    def with_state(self, options: Ints | int, decision: np.ndarray | int) -> "Decisions":
        state = self.state.copy()
        state[options] = decision
        return replace(self, state=state)

    def with_counts_settled(self) -> "Decisions | None":
        """With the free options decided where a count leaves no choice. None if a count cannot be met."""
        state = self.state.copy()
        for own, least, most in self.groups():
            opened, possible = np.count_nonzero(state[own] == OPEN), np.count_nonzero(state[own] != CLOSED)
            if opened > most or possible < least:
                return None
            if opened == most or possible == least:
                state[own][state[own] == FREE] = CLOSED if opened == most else OPEN
        return replace(self, state=state)


@dataclass(frozen=True)
class Priced:
    """The bound at some prices, with what it came from."""

    bound: float
    values: Floats  # per option; inf where it is closed
    chosen: Ints  # the best set of options
    subgradient: Floats  # per price
    work: float


def best_set(values: Floats, decisions: Decisions) -> Ints:
    """The options with the least sum of values that the decisions allow. They must allow the counts."""
    chosen = []
    for own, least, most in decisions.groups():
        ranked = np.where(decisions.state[own] == OPEN, -np.inf, values[own])
        count = min(max(int(np.count_nonzero(ranked < 0)), least), most)
        if count > 0:
            ranked[decisions.state[own] == CLOSED] = np.nan  # after all others, even those at inf
            chosen.append(own.start + np.argpartition(ranked, count - 1)[:count])
    return np.concatenate(chosen) if chosen else np.empty(0, np.int64)


def reduced_cost_bounds(found: Priced, decisions: Decisions) -> Floats:
    """For each free option, the bound on the plans that treat it otherwise than the best set does.

    An option that leaves makes room for the best free one outside, which joins if it gains or if the count needs it.
    One that joins displaces the worst free one inside, likewise. Where the count needs one and there is none, no such
    plan exists, and the bound is inf.
    """
    is_chosen = np.zeros(len(found.values), bool)
    is_chosen[found.chosen] = True
    rise = np.zeros(len(found.values))
    for own, least, most in decisions.groups():
        values, is_in, is_free = found.values[own], is_chosen[own], decisions.state[own] == FREE
        count = np.count_nonzero(is_in)
        best_outside = values.min(where=is_free & ~is_in, initial=np.inf if count == least else 0.0)
        worst_inside = values.max(where=is_free & is_in, initial=-np.inf if count == most else 0.0)
        rise[own][is_free & is_in] = best_outside - values[is_free & is_in]
        rise[own][is_free & ~is_in] = values[is_free & ~is_in] - worst_inside
    return found.bound + rise * (1 - BOUND_MARGIN)
