"""Plain text for the terminal: safe names, counts and lists in words, labelled lines and tables."""

import unicodedata
from collections.abc import Sequence

Lines = list[tuple[str, str]]

WIDTH = 100  # of a line on the terminal


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that it cannot drive a terminal."""
    unsafe = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in unsafe or "\u202a" <= char <= "\u202e" else char
        for char in text
    )


def counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def listing(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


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
