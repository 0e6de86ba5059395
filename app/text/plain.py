"""Plain text for the terminal: safe names, counts and lists in words, labelled lines and tables."""

import textwrap
import unicodedata
from collections.abc import Sequence

Lines = list[tuple[str, str]]  # a label and its text; an empty label goes on from the line before

WIDTH = 100  # of a line on the terminal
_INDENT = " " * 13  # the column of the labels


def printable(text: str) -> str:
    """Return users' text with control characters spelled out, so that it cannot drive a terminal."""
    if text.isprintable():
        return text
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in unsafe or "\u202a" <= char <= "\u202e" else char
        for char in text
    )


def counted(count: int, one: str, several: str) -> str:
    """Return the count with its noun, such as "1 facility" or "2,500 facilities"."""
    return f"{count:,} {one if count == 1 else several}"


def listing(parts: Sequence[str]) -> str:
    """Join the parts as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def labelled(lines: Lines) -> str:
    """Return the lines wrapped for the terminal, with their labels in a column."""
    return "\n".join(
        textwrap.fill(printable(text), WIDTH, initial_indent=label.ljust(len(_INDENT)), subsequent_indent=_INDENT)
        for label, text in lines
    )


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Return a plain table. The first ``left`` columns align left, the others right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in cells
    )
