"""Numbers, names and intervals in words, for the terminal and the report alike."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

from weberkit.engine.runtime.control import Progress
from weberkit.model.tolerances import CHECK
from weberkit.stats import Interval
from weberkit.stats.calibration import BUILT_IN, OWN
from weberkit.stats.limits import FROM_FIT

WIDTH = 100  # of a line on the terminal
DIGITS = 7  # of a figure: a check can tell no more
COMPILING = "Compiling for this machine. This happens once for each sort of problem, and takes about half a minute."


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot drive a terminal."""
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in unsafe or "\u202a" <= char <= "\u202e" else char
        for char in text
    )


def figure(value: float, rounding: Callable[[float], float] = round, digits: int = DIGITS) -> str:
    """About ``digits`` significant digits. Bounds pass ``floor`` or ``ceil`` so as not to claim too much."""
    if value == 0 or not 1e-6 < abs(value) < 1e18:
        return f"{value:.{15 if rounding is not round else digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{rounding(value * 10**decimals) / 10**decimals:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    """Rounded up to two significant digits, or to 0.001%."""
    if share <= 0:
        return "0%"
    decimals = min(3, max(0, 1 - math.floor(math.log10(100 * share))))
    return f"{math.ceil(100 * share * 10**decimals) / 10**decimals:.{decimals}f}%"


def share_of(share: float) -> str:
    """Rounded down to 0.1%, so that 100% is all. A share that is a check's tolerance short counts as met."""
    return f"{math.floor(1e3 * (share + CHECK)) / 10:g}%"


def at_most(distance: float) -> str:
    """Rounded up to three digits, but not for a check's tolerance."""
    return figure(distance * (1 - CHECK), math.ceil, digits=3)


def with_unit(value: float, unit: str, digits: int = DIGITS) -> str:
    return f"{figure(value, digits=digits)} {unit}".rstrip()


def written_out(description: str) -> str:
    """A problem's description with 2,500,000 for 2.5e+06. It is stored as it is, since results are matched by it."""
    return re.sub(r"\d(\.\d+)?e\+\d\d", lambda number: figure(float(number[0])), description)


def counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def listing(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def progress_in_words(progress: Progress) -> str:
    parts = [f"{progress.stage} {progress.done:,}" + (f" of {progress.total:,}" if progress.total else "")]
    if progress.objective is not None:
        parts.append(f"best {figure(progress.objective)}")
    if progress.objective and progress.bound is not None:
        parts.append(f"bound {figure(progress.bound)}, gap {percent(abs(1 - progress.bound / progress.objective))}")
    return ", ".join(parts)


def level(interval: Interval) -> str:
    nominal = interval.confidence_level
    return "over 99.99%" if nominal > 0.9999 else f"{100 * nominal:.4g}%"


def level_in_words(interval: Interval) -> str:
    """The method and its level, and beside a borrowed level what was measured of it."""
    measured = "" if interval.measured_coverage is None else f", measured {interval.measured_coverage:.1%}"
    return f"{interval.method}, nominal {level(interval)}{measured}"


def verdict_in_words(verdict: str) -> str:
    """``supported`` says no more than that."""
    return "no warning sign" if verdict == "supported" else verdict


def basis_lines(interval: Interval) -> list[tuple[str, str]]:
    """What a calibrated interval rests on."""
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


def interval_lines(interval: Interval, *, every_test: bool = True) -> list[tuple[str, str]]:
    """Labelled lines on an interval, its basis, its fit and its tests: ``every_test``, or those that apply."""
    lines = [("Interval", "withheld")]
    if interval.low is not None and interval.high is not None:
        limits = f"{figure(interval.low)} to {figure(interval.high)}"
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


def outlook_lines(interval: Interval) -> list[tuple[str, str]]:
    """What more runs would bring."""
    if interval.chance_next_better is None or interval.chance_better_exists is None:
        return []
    next_run = f"The next run is better with a chance of at most {percent(interval.chance_next_better)}."
    unseen = f"Of other heuristics' samples like this one, {interval.chance_better_exists:.0%} had missed the optimum."
    if (gain := interval.tenfold_gain) is None:
        return [("More runs", f"{next_run} {unseen}")]
    is_felt = gain > CHECK * abs(interval.high or 0.0)
    effect = f"improve the best value by about {figure(gain, digits=2)}" if is_felt else "not improve the best value"
    return [("More runs", f"Ten times the runs would probably {effect}. {next_run} {unseen}")]


def sample_lines(interval: Interval, best: float, runs: int) -> list[tuple[str, str]]:
    """All there is to say of a sample that comes with no proof."""
    caveat = "This is a statistical estimate, not a proof. It assumes independent runs."
    first = ("Best value", f"{figure(best)}, in {interval.best_count} of {runs:,} runs")
    return [first, *interval_lines(interval), *outlook_lines(interval), ("Note", caveat)]


def labelled(lines: Sequence[tuple[str, str]], width: int = WIDTH) -> str:
    import textwrap

    return "\n".join(
        textwrap.fill(printable(text), width, initial_indent=f"{label:<13}", subsequent_indent=" " * 13)
        for label, text in lines
    )


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """A plain table. The first ``left`` columns align left, the others right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in cells
    )
