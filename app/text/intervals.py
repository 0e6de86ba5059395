"""A statistical interval in words, for the terminal and the report alike."""

from weberkit.model.tolerances import CHECK
from weberkit.stats import Interval
from weberkit.stats.calibration import BUILT_IN, OWN
from weberkit.stats.formulas import FROM_FIT
from weberkit.text.numbers import figure, percent
from weberkit.text.plain import Lines, counted


def level(interval: Interval) -> str:
    """Return the interval's nominal level as a percentage."""
    nominal = interval.confidence_level
    return "over 99.99%" if nominal > 0.9999 else f"{100 * nominal:.4g}%"


def level_in_words(interval: Interval) -> str:
    """Name the method and its level, and beside a borrowed level what was measured of it."""
    measured = "" if interval.measured_coverage is None else f", measured {interval.measured_coverage:.1%}"
    return f"{interval.method}, nominal {level(interval)}{measured}"


def verdict_in_words(verdict: str) -> str:
    """Word a verdict so that ``supported`` claims no more than was checked."""
    return "no warning sign" if verdict == "supported" else verdict


def basis_lines(interval: Interval) -> Lines:
    """Say what a calibrated interval rests on."""
    if interval.basis is None or interval.calibrated_on is None:
        return []
    if interval.basis == OWN:
        instances = counted(interval.calibrated_on, "solved instance", "solved instances")
        guarantee = " On one like those, the level is guaranteed." * (interval.verdict == "supported")
        return [("Basis", f"Own: calibrated on {instances}.{guarantee}")]
    if interval.basis == BUILT_IN:
        return [("Basis", f"Built-in: calibrated on weberkit's runs on {interval.calibrated_on:,} generated problems.")]
    rests_on = f"Borrowed, with no guarantee: it rests on other heuristics, from {interval.calibrated_on} sources."
    if interval.measured_coverage is not None:
        rests_on += " The measured level is a mean over those, each held out."
    return [
        ("Basis", rests_on),
        ("", "For a guarantee, calibrate on solved instances: `validate`, or `interval --calibration own`."),
    ]


def interval_lines(interval: Interval, *, every_test: bool = True) -> Lines:
    """Describe an interval, its basis, its fit and its tests: ``every_test``, or only those that apply."""
    lines = [("Interval", "withheld")]
    if interval.ends is not None:
        limits = " to ".join(map(figure, interval.ends))
        lines = [("Interval", f"{limits} ({level_in_words(interval)}): {verdict_in_words(interval.verdict)}")]
    lines += [*(("", reason) for reason in interval.reasons), *basis_lines(interval)]
    if fit := interval.fit:
        numbers = f"location {figure(fit.location)}, scale {figure(fit.scale, digits=4)}, shape {fit.shape:.3g}"
        lines.append(("Weibull fit", f"{numbers} ({fit.estimator}{', degenerate' if fit.flaw else ''})"))
    tests = {"Runs test": interval.runs_test, "K-S test": interval.ks_test, "A-D test": interval.ad_test}
    for name, test in tests.items():
        if test is not None and (every_test or test.passed is not None):
            unused = test.passed is False and name != "Runs test" and interval.method not in FROM_FIT
            lines.append((name, str(test) + "; this interval does not use the fit" * unused))
    return lines


def outlook_lines(interval: Interval) -> Lines:
    """Say what more runs would bring."""
    if interval.chance_next_better is None or interval.chance_better_exists is None:
        return []
    next_run = f"The next run is better with a chance of at most {percent(interval.chance_next_better)}."
    unseen = f"Of other heuristics' samples like this one, {interval.chance_better_exists:.0%} had missed the optimum."
    if (gain := interval.tenfold_gain) is None:
        return [("More runs", f"{next_run} {unseen}")]
    is_felt = gain > CHECK * abs(interval.high or 0.0)
    effect = f"improve the best value by about {figure(gain, digits=2)}" if is_felt else "not improve the best value"
    return [("More runs", f"Ten times the runs would probably {effect}. {next_run} {unseen}")]


def sample_lines(interval: Interval, best: float, runs: int) -> Lines:
    """Describe a sample that comes with no proof: its best value, its interval and the outlook."""
    caveat = "This is a statistical estimate, not a proof. It assumes independent runs."
    first = ("Best value", f"{figure(best)}, in {interval.best_count} of {runs:,} runs")
    return [first, *interval_lines(interval), *outlook_lines(interval), ("Note", caveat)]
