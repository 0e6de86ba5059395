"""Pieces of HTML for pages and notebooks. Users' text goes through :func:`text`, and so stays text."""

from collections.abc import Sequence
from html import escape

from weberkit.text.plain import Lines, printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
PAGE_START = (
    '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
    f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
)


def text(plain: str) -> str:
    return escape(printable(plain))


def table(rows: Sequence[Sequence[str]], first_cells: Sequence[str] | None = None) -> str:
    """Return a table whose first row is the header. ``first_cells`` are markup that replaces the first column."""
    header, *body = ([text(cell) for cell in row] for row in rows)
    for row, cell in zip(body, first_cells or (), strict=False):
        row[0] = cell
    head = "".join(f"<th>{cell}</th>" for cell in header)
    lines = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in body)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>"


def definitions(lines: Lines) -> str:
    return "<dl>" + "".join(f"<dt>{text(label)}</dt><dd>{text(words)}</dd>" for label, words in lines) + "</dl>"


def labelled_table(lines: Lines) -> str:
    """Return labelled lines for a notebook, which has a style for tables but would align them right."""
    left = 'style="text-align:left"'
    rows = (f"<tr><th {left}>{text(label)}</th><td {left}>{text(words)}</td></tr>" for label, words in lines)
    return without_mathematics(f"<table>{''.join(rows)}</table>")


def without_mathematics(markup: str) -> str:
    """Wrap markup so that a notebook does not set what stands between two dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
