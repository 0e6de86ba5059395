"""The answer in a planner's words: one labelled sentence each on the cost, the distances, the saving and the proof."""

import math

from weberkit.model.bounds import relative_gap
from weberkit.model.tolerances import TIE
from weberkit.results.data import Baseline, ResultData, Service, warnings_of
from weberkit.text.numbers import DIGITS, NO_SERVICE_RULE, at_most, figure, percent, share_of, with_unit
from weberkit.text.plain import Lines, counted, listing
from weberkit.text.units import quantity, spelled_out

_WORTH_WAITING = 0.05  # of the gap; a smaller gain is called little
_FEWEST_DIGITS = 2
_MAINLY = 3  # a gain so many times the other is named alone
_SURE_BASELINE = 1e-3  # with a wider gap, the saving may be overstated
PARTS = {
    "transport": "transport",
    "supply": "supplies",
    "inbound": "inbound transport",
    "processing": "processing",
    "outbound": "outbound transport",
    "links": "the links in use",
    "fixed": "the facilities",
}


def _part_of(total: float, part: float) -> str:
    """Format a part of a total with the total's decimals, unless that would leave too few digits."""
    if part == 0:
        return "0"
    places_lower = math.floor(math.log10(abs(total or part))) - math.floor(math.log10(abs(part)))
    return figure(part, digits=max(_FEWEST_DIGITS, DIGITS - places_lower))


def _found(result: ResultData) -> str:
    amount = with_unit(result.objective, result.units.objective)
    if result.sense == "max":
        share = f": {share_of(result.service.served)} of the demand comes to its sites" if result.service else ""
        return f"This plan attracts {amount}{share}."
    words = PARTS | {"fixed": counted(len(result.locations), "facility", "facilities")}
    paid = {part: cost for part, cost in result.costs.items() if cost}
    parts = [f"{_part_of(result.objective, cost)} for {words.get(part, part)}" for part, cost in paid.items()]
    is_plain = paid.keys() <= {"transport"}
    return f"This plan costs {amount}{'' if is_plain else ': ' + listing(parts)}."


def _length(value: float, result: ResultData, digits: int = 3) -> str:
    return spelled_out(result.units.distance, figure(value, digits=digits))


def _reach(value: float, result: ResultData) -> str:
    return spelled_out(result.units.distance, at_most(value))


def _near_share(service: Service, result: ResultData) -> str:
    """Word the share within the service distance; without one, the distance that holds most of the demand."""
    if service.limit is None or service.within is None:
        return f"90% of the demand within {_reach(service.nine_tenths, result)}"
    return f"{share_of(service.within)} of the demand within {_length(service.limit, result, DIGITS)}"


def _distances(result: ResultData) -> Lines:
    if (service := result.service) is None:
        return []
    average, longest = _length(service.average, result), _reach(service.longest, result)
    label = quantity(result.units.distance).capitalize()
    return [(label, f"{average} on average and {longest} at most, with {_near_share(service, result)}.")]


def _reached(result: ResultData) -> Lines:
    """Say how much of the demand is within a service distance that is measured, but is no rule."""
    service = result.service
    if service is None or service.limit is None or service.within is None:
        return []
    if not NO_SERVICE_RULE.search(result.description):
        return []
    total = float(result.loads.sum())
    amount = f"{_part_of(total, service.within * total)} of {with_unit(total, result.units.demand)}"
    text = f"{amount} ({share_of(service.within)}) within {_length(service.limit, result, DIGITS)}"
    if result.baseline is not None and (alone := result.baseline.service) and alone.within is not None:
        text += f", against {_part_of(total, alone.within * total)} with {_existing_sites(result.baseline)}"
    caveat = " No service rule is in force: the plan seeks the least cost, and another may reach more."
    return [("Reached", f"{text}.{caveat * (service.within < 1)}")]


def _existing_sites(baseline: Baseline) -> str:
    return "the existing site alone" if baseline.sites == 1 else f"the {baseline.sites:,} existing sites alone"


def baseline_in_words(baseline: Baseline, result: ResultData) -> str:
    """Say in a sentence or two what the existing sites would cost by themselves."""
    subject = _existing_sites(baseline).capitalize()
    if baseline.objective is None:
        return f"{subject} {baseline.reason}."
    text = f"{subject} would cost {with_unit(baseline.objective, result.units.objective)}"
    if (service := baseline.service) is not None:
        text += f", at {_length(service.average, result)} on average, with {_near_share(service, result)}"
    text += "." if baseline.keeps_distance else ", which breaks the service rule."
    if baseline.reason:
        text += f" {subject} {baseline.reason}."
    if baseline.bound is None or relative_gap(baseline.objective, baseline.bound) > _SURE_BASELINE:
        least = figure(baseline.bound or 0.0, math.floor)
        text += f" A better use of the same sites may exist, but none can cost less than {least}."
    return text


def _saving(result: ResultData) -> Lines:
    if (baseline := result.baseline) is None:
        return []
    if baseline.objective is None:
        return [("Baseline", baseline_in_words(baseline, result))]
    saved = baseline.objective - result.objective
    amount = f"{_part_of(baseline.objective, abs(saved))} {result.units.objective}".rstrip()
    amount += f" ({abs(saved) / baseline.objective:.1%})" if baseline.objective else ""
    if abs(saved) <= TIE * baseline.objective:
        text = f"None against {_existing_sites(baseline)}."
    elif saved > 0:
        text = f"{amount} against {_existing_sites(baseline)}."
    else:
        text = f"None: this plan costs {amount} more than {_existing_sites(baseline)}."
    return [("Saving", text), ("Baseline", baseline_in_words(baseline, result))]


def _count_claim(least: int, used: int) -> str:
    if least == used:
        return f"No plan has fewer than {counted(used, 'facility', 'facilities')}."
    return f"No plan has fewer than {least:,} facilities; none with fewer than {used:,} was found."


def _proven(result: ResultData) -> str:
    minimise, count = result.sense == "min", len(result.locations)
    if result.bound is None or result.gap is None:
        if result.count_bound is not None:
            return f"{_count_claim(result.count_bound, count)} There is no bound on the cost."
        return "No bound was computed." if result.target_gap is None else "Nothing; see the note."
    bound = figure(result.bound, math.floor if minimise else math.ceil)
    claim = f"Nothing can cost less than {bound}" if minimise else f"Nothing can attract more than {bound}"
    if result.count_bound is not None:
        claim = f"{_count_claim(result.count_bound, count)} With {count:,}, nothing can cost less than {bound}"
    verdict = "optimal within" if result.status == "optimal" else "a gap of at most"
    return f"{claim}: {verdict} {percent(result.gap)}."


def _known(result: ResultData) -> Lines:
    """Say what the tree's better plan, if there is one, shows of the heuristic."""
    if (known := result.known_plan) is None:
        return []
    minimise = result.sense == "min"
    side = "above" if minimise else "below"
    share = f"{figure(100 * abs(result.objective / known.objective - 1), digits=2)}% " if known.objective else ""
    verb = "costs" if minimise else "attracts"
    text = f"The best run is {share}{side} a known plan, which {verb} {figure(known.objective)}."
    if result.bound is not None:
        low, high = sorted((result.bound, known.objective))
        text += f" The optimum is proven to lie between {figure(low, math.floor)} and {figure(high, math.ceil)}."
    return [("Known", text)]


def _likely(result: ResultData) -> Lines:
    interval, minimise = result.interval, result.sense == "min"
    if interval is None or (end := interval.far_end(maximize=not minimise)) is None:
        return []
    if end == result.bound:
        return [("Likely", "The runs add nothing to the proven bound.")]
    if abs(end - result.objective) <= TIE * abs(end):
        guess = "This plan is probably the optimum (an estimate, not a proof)."
    else:
        guess = f"The optimum is probably {'above' if minimise else 'below'} {figure(end)} (an estimate, not a proof)."
    return [("Likely", guess + " Do not rely on it." * (interval.verdict == "doubtful"))]


def _more_time(result: ResultData) -> Lines:
    """Say what twice the time would bring, where a gap remains."""
    if not (result.outlook and result.gap):
        return []
    plan, bound = (result.outlook.get(part, 0.0) for part in ("plan", "bound"))
    if not plan + bound >= _WORTH_WAITING * result.gap:
        text = "The plan and the bound had all but stopped improving, so twice the time would bring little."
        return [("More time", text)]
    source = "a better plan" if plan > _MAINLY * bound else "a better bound" if bound > _MAINLY * plan else "both sides"
    limit = f" (a limit of {figure(2 * (result.time_limit or result.seconds), digits=2)} s)"
    narrower = percent(max(result.gap - plan - bound, 0.0))
    return [("More time", f"Twice the time{limit} would probably narrow the gap to about {narrower}, from {source}.")]


def statements(result: ResultData, *, statistics: bool = False) -> Lines:
    """Return the answer as labelled sentences.

    What is likely is left out where the proof has settled it, unless the ``statistics`` are asked for.
    """
    likely = _likely(result) if statistics or result.status != "optimal" else []
    plan = [("Found", _found(result)), *_distances(result), *_reached(result), *_saving(result)]
    plan += [("Warning", text) for text in warnings_of(result)]
    return [*plan, ("Proven", _proven(result)), *_known(result), *likely, *_more_time(result)]
