"""What the names of files say: the order of the runs, and which sample each is of."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from weberkit.reading import synonyms
from weberkit.reading.messages import warn
from weberkit.reading.synonyms import Names

_NUMBER = re.compile(r"(0x[0-9a-f]+|[0-9]+)")
_LAST_WORD = re.compile(r"([^\W\d_]+)[-_ =.]?$")
# In the name of a file, a number after one of these words is that of an instance, and not of a run.
_BEFORE_INSTANCE = synonyms.OF_AN_INSTANCE | Names("inst prob size")
_SEPARATORS = "-_ ./="


def natural_order(name: str) -> list[tuple[str, int]]:
    """Return a key for sorting that puts run2 before run10."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"([^0-9]*)([0-9]*)", name.casefold())]


def _announces(words: Names, before: str) -> bool:
    word = _LAST_WORD.search(before)
    return word is not None and words.has(word[1].casefold())


def _without_run(parts: list[str], positions: Sequence[int]) -> str:
    """Return the name without the numbers at these positions, and without the word that announces each."""
    parts = list(parts)
    for at in positions:
        before = _LAST_WORD.sub("", parts[at - 1]) if _announces(synonyms.RUN, parts[at - 1]) else parts[at - 1]
        parts[at - 1 : at + 1] = before.rstrip(_SEPARATORS), ""
    return "".join(parts).strip(_SEPARATORS)


def _run_number(split: Sequence[list[str]]) -> int | None:
    """Return the position from the end of the number that counts the runs.

    It is the last of those that vary. By preference it stands alone, unlike the 11 of ta11; no word such as "instance"
    announces it; and it counts up. Where only that last sign decides, there is a warning.
    """
    positions = range(-2, -min(map(len, split)), -2)
    numbers = {at: {parts[at].lstrip("0") or "0" for parts in split} for at in positions}
    varying = [at for at in positions if len(numbers[at]) > 1]
    alone = [at for at in varying if not any(parts[at - 1][-1:].isalpha() for parts in split)]
    likely = [at for at in alone if not _announces(_BEFORE_INSTANCE, split[0][at - 1])] or alone
    counting = [at for at in likely if numbers[at] <= set(map(str, range(len(numbers[at]) + 1)))]
    found = next(iter(counting or likely or varying), None)
    if found is not None and len(likely) > 1:
        marked = list(split[0])
        marked[found] = f"[{marked[found]}]"
        warn(
            f"several numbers in the files' names may count the runs, and that marked in {''.join(marked)} was taken; "
            "if that is wrong, put run or seed before the right one"
        )
    return found


def sample_names(files: Sequence[str]) -> list[str]:
    """Return each path without its ending and the number of its run; or its folder, if the rest does not recur."""
    split = [_NUMBER.split(str(PurePosixPath(file).with_suffix(""))) for file in files]
    positions = [[at for at in range(1, len(parts), 2) if _announces(synonyms.RUN, parts[at - 1])] for parts in split]
    if not all(positions) and (at := _run_number(split)) is not None:
        positions = [[len(parts) + at] for parts in split]
    without_runs = [_without_run(parts, own) for parts, own in zip(split, positions, strict=True)]
    folders = [str(PurePosixPath(file).parent) for file in files]
    for found in (without_runs, folders):
        if len(set(found)) <= len(files) / 2:
            return [name or "." for name in found]
    return ["."] * len(files)
