"""What :func:`weberkit.estimate_optimum` returns."""

from dataclasses import dataclass

from weberkit.model.fields import Floats
from weberkit.stats import Interval
from weberkit.stats.sample import best_of
from weberkit.text.intervals import sample_lines
from weberkit.text.plain import Lines, labelled


@dataclass(frozen=True, eq=False)
class Estimate:
    """A sample of a heuristic's values with its interval. ``print`` it for a summary.

    Attributes
    ----------
    sample : ndarray
        The value of each run, in the order of their numbers.
    interval : Interval or None
        None if too few runs finished; ``notes`` then says so.
    """

    sample: Floats
    interval: Interval | None
    maximize: bool
    seed: int
    seconds: float
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    @property
    def best(self) -> float | None:
        """The best value of the sample, or None if no run finished."""
        return best_of(self.sample, self.maximize) if len(self.sample) else None

    def __str__(self) -> str:
        return labelled(estimate_lines(self))


def estimate_lines(estimate: Estimate) -> Lines:
    """Return the labelled lines of an estimate's summary."""
    lines = []
    if estimate.interval is not None and estimate.best is not None:
        lines = sample_lines(estimate.interval, estimate.best, len(estimate.sample))
    return [*lines, *(("Note", note) for note in estimate.notes)]
