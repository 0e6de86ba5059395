"""The tests by which a header is recognized as that of a declared column.

Most ask that every word of the header is known to keep its meaning. So "labour rate", "yield loss" and "CO2 cost" are
left unused, with a warning.
"""

from collections.abc import Callable

from weberkit.reading import synonyms
from weberkit.reading.synonyms import Names, all_words, words

_MONEY = synonyms.MONEY | synonyms.CURRENCY
_MONEY_PER_UNIT = _MONEY | synonyms.MEASURE
_OF_A_PRICE = _MONEY_PER_UNIT | synonyms.PRICE | synonyms.PURCHASE
_OF_A_RATE = _MONEY_PER_UNIT | synonyms.CARRIAGE | synonyms.LENGTH | synonyms.LINK
_OF_A_FACILITY = _MONEY | synonyms.SPAN | synonyms.BUILDING | Names("per pro in")
_THROUGHPUT = Names("throughput output durchsatz")


def is_fixed_cost(header: str) -> bool:
    """Tell whether a header mentions a fixed cost, whatever else it says."""
    return synonyms.FIXED_COST.occur_in(header) or (synonyms.FIXED.occur_in(header) and synonyms.MONEY.occur_in(header))


def is_any_cost(header: str) -> bool:
    return is_fixed_cost(header) or synonyms.MONEY.occur_in(header) or synonyms.CHARGE.occur_in(header)


def _is_per_distance(header: str) -> bool:
    return any(map(synonyms.LENGTH.has, all_words(header)))


def is_bare_price(header: str) -> bool:
    return synonyms.PRICE.are(header) and not _is_per_distance(header)


def is_price(header: str) -> bool:
    return synonyms.PRICE.lead(header, _OF_A_PRICE) and not _is_per_distance(header)


def is_cost_per_unit(header: str) -> bool:
    """Tell whether a header is one such as "purchase cost", "EUR/t" or "$ per ton"."""
    has_currency = synonyms.CURRENCY.occur_in(header) or any(sign in header for sign in "$€£")
    is_money_per_unit = has_currency and synonyms.MEASURE.lead(header, synonyms.CURRENCY)
    return (is_money_per_unit or synonyms.MONEY.lead(header, _OF_A_PRICE)) and not _is_per_distance(header)


def is_count(header: str) -> bool:
    return synonyms.COUNT.lead(header, synonyms.BUILDING)


def is_capacity(header: str) -> bool:
    is_plain = synonyms.CAPACITY.lead(header, synonyms.SPAN, synonyms.OUTPUT, synonyms.MEASURE)
    return is_plain or _THROUGHPUT.lead(header, synonyms.SPAN)


def is_facility_cost(header: str) -> bool:
    """Tell whether a header is that of a facility's fixed cost, as against that of a link."""
    return synonyms.FIXED.lead(header, _OF_A_FACILITY) or synonyms.FIXED_COST.lead(header, _OF_A_FACILITY)


def is_variable_cost(header: str) -> bool:
    is_cost = synonyms.VARIABLE.are(header) or synonyms.MONEY.occur_in(header)
    return is_cost and synonyms.VARIABLE.lead(header, _MONEY_PER_UNIT)


def is_conversion(header: str) -> bool:
    return synonyms.CONVERSION.lead(header, synonyms.RATIO)


def is_rate(header: str) -> bool:
    """Tell whether a header is that of a rate for both sides of a facility, which "freight in" is not."""
    return synonyms.CARRIAGE.lead(header, _OF_A_RATE) and words(header)[-1] != "in"


def _mentions_rate(header: str) -> bool:
    return synonyms.RATE.occur_in(header) or synonyms.LENGTH.occur_in(header)


def _mentions_link_charge(header: str) -> bool:
    return synonyms.FIXED.occur_in(header) or (synonyms.LINK.occur_in(header) and not _mentions_rate(header))


def is_link_rate(side: Names) -> Callable[[str], bool]:
    """Return the test for the rate on the inbound or the outbound side."""

    def test(header: str) -> bool:
        is_per_distance = _mentions_rate(header) or synonyms.CARRIAGE.occur_in(header)
        return side.lead(header, _OF_A_RATE) and is_per_distance and not _mentions_link_charge(header)

    return test


def is_link_charge(side: Names) -> Callable[[str], bool]:
    """Return the test for the fixed cost of a link on the inbound or the outbound side."""
    return lambda header: side.lead(header, _OF_A_RATE, synonyms.FIXED) and _mentions_link_charge(header)
