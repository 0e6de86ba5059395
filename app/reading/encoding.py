"""The one place where a file's bytes become text."""

import codecs
import io
import re
from pathlib import Path
from typing import TextIO

from weberkit.model.errors import InputError
from weberkit.reading.files import read_bytes
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import has_known_name

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Windows and Excel save in, region by region.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "gb18030", "cp932", "cp949", "cp950"),
    *("cp1253", "cp1255", "cp1256", "cp1257", "cp874", "koi8_r", "cp866", "euc_jp", "cp850", "mac_roman"),
)
_SAMPLE_LINES = 500
_HEADER_LINES = 10
_CYRILLIC_VOWELS = "аеёиоуыэюяіїє"
_USUAL_VOWEL_SHARE = 0.28, 0.6  # Russian has 42%
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7f\xa0\xc0-\xff°€\u2013-\u201e]|[a-z][À-Þ]")


def _marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zeros that UTF-16 has in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(data: bytes, encoding: str) -> str:
    """Return the decoded text, or an empty one if the bytes are not valid in the encoding."""
    try:
        return data.decode(encoding)
    except UnicodeError:
        return ""


def _reads_as_cyrillic(text: str) -> bool:
    """Tell whether the words are all Cyrillic, with capitals in their places and the usual share of vowels."""
    found = [word for word in re.findall(r"(?:[^\W\d_]|[^\0-\x7f\xa0«»№°\u2013-\u201e])+", text) if not word.isascii()]
    sound = [word for word in found if re.fullmatch(r"[А-ЯЁІЇЄҐ]?[а-яёіїєґ]+|[А-ЯЁІЇЄҐ]+", word)]
    letters = "".join(sound).lower()
    if not letters or len(sound) < 0.9 * len(found):
        return False
    least, most = _USUAL_VOWEL_SHARE
    return least <= sum(letter in _CYRILLIC_VOWELS for letter in letters) / len(letters) <= most


def _guess_encoding(data: bytes) -> str:
    """Guess the code page: by known headers and usual letters first, as a few names are too little for statistics."""
    from charset_normalizer import from_bytes

    lines = data.splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:_SAMPLE_LINES])
    mixed = sample.decode(errors="replace")
    if sum(not char.isascii() for char in mixed) > 3 * mixed.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    valid = [encoding for encoding in _CODE_PAGES if _strictly(sample, encoding)]
    header = b"\n".join(lines[:_HEADER_LINES])
    for encoding in valid:
        cells = re.split(r"[,;|\t\n]", _strictly(header, encoding))
        if any(has_known_name(word) for cell in cells for word in cell.split() if not word.isascii()):
            return encoding
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    if _reads_as_cyrillic(_strictly(sample, "cp1251")):
        return "cp1251"
    best = from_bytes(sample, cp_isolation=valid).best()
    return "cp1252" if best is None else best.encoding


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return a file's text with plain line ends and no byte-order mark. A guessed encoding gets a warning."""
    encoding = encoding or _marked_encoding(data)
    if encoding is None and b"\0" in data.rstrip(b"\0")[:4096]:
        raise InputError("this is not a text file, nor a workbook")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the file is not valid {encoding}: {error}") from None
        encoding = _guess_encoding(data)
        warn(f"the file is not valid UTF-8; it was read as {encoding}. If names look wrong, give --encoding.")
        text = data.decode(encoding, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def skimmed(data: bytes) -> TextIO:
    """Return a stream for counting rows and cells without a copy of the text, in which names may come out wrong."""
    return io.TextIOWrapper(io.BytesIO(data), _marked_encoding(data) or "utf-8-sig", errors="replace")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Return the text of a file, unpacked and decoded."""
    return decode(read_bytes(path), encoding)
