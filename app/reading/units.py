"""The units of distances and travel times, and how users and headers spell them."""

import re

from weberkit.reading import synonyms
from weberkit.reading.synonyms import Names, all_words, words

# The size of each unit, by its symbol.
METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
GLOBE_UNITS = ("km", "mi")  # in which great circles are measured

_SPELLINGS = {
    "m": Names("m meter meters metre metres metros metri"),
    "km": Names("km kms kilometer kilometers kilometre kilometres kilómetros км"),
    "mi": Names("mi mile miles meilen millas"),
    "ft": Names("ft foot feet"),
    "s": Names("s sec secs second seconds sekunden secondes segundos"),
    "min": Names("min mins minute minutes minuten minutos minuti мин"),
    "h": Names("h hr hrs hour hours std stunden heures horas"),
}
_AMBIGUOUS = ("m", "s", "h", "min", "std")  # which may also be a minimum, a deviation, or any variable
_SCALE = re.compile(r"(?<!\d)(10+|000)(?!\d)|thousand", re.IGNORECASE)  # as in "1,000 km"


def symbol_of(word: str) -> str:
    """Return the symbol of the unit that a word spells, or "" if it spells none."""
    return next((symbol for symbol, names in _SPELLINGS.items() if names.are(word)), "")


def unit_in_header(header: str) -> str:
    """Return the symbol of the one unit in a header such as "time (min)", "dist_km" or "minutes", or else "".

    A cost per km and a speed are in no such unit, and neither is "min distance" or "distance (100 km)".
    """
    parts, outside = all_words(header), words(header)
    if _SCALE.search(header):
        return ""
    if "per" in parts or synonyms.MONEY.occur_in(header) or synonyms.CURRENCY.among(parts):
        return ""
    found = {symbol_of(word) for word in parts if word not in _AMBIGUOUS or word == parts[-1]} - {""}
    if len(found) != 1:
        return ""
    (symbol,) = found
    is_time_in_m = parts[-1] == "m" and synonyms.TRAVEL_TIME.occur_in(header)
    is_statistic = outside[-1:] in (("min",), ("std",)) and synonyms.DISTANCE.occur_in(header)
    return "" if is_time_in_m or is_statistic else symbol
