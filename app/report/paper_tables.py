"""Tables for a paper, in Markdown and in LaTeX. Users' text stays text in both."""

import re
from collections.abc import Sequence

from weberkit.text.plain import printable

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"},  # a row may begin with [ or *
}


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~!]", r"\\\g<0>", printable(text))


def _in_latex(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in printable(text))


def markdown_table(rows: Sequence[Sequence[str]], left: int, caption: str) -> str:
    """Return a table whose first row is the header. The first ``left`` columns align left, the others right."""
    header, *body = (f"| {' | '.join(map(_in_markdown, row))} |" for row in rows)
    rule = "|" + ":---|" * left + "---:|" * (len(rows[0]) - left)
    return "\n".join([header, rule, *body, "", _in_markdown(caption)]) + "\n"


def latex_table(rows: Sequence[Sequence[str]], left: int, caption: str) -> str:
    """Return :func:`markdown_table`'s table as a LaTeX ``table``, with the rules of the package booktabs."""
    header, *body = (f"    {' & '.join(map(_in_latex, row))} \\\\" for row in rows)
    opening = [r"% \usepackage{booktabs}", r"\begin{table}", r"  \centering", f"  \\caption{{{_in_latex(caption)}}}"]
    columns = f"  \\begin{{tabular}}{{{'l' * left}{'r' * (len(rows[0]) - left)}}}"
    closing = [r"    \bottomrule", r"  \end{tabular}", r"\end{table}"]
    return "\n".join([*opening, columns, r"    \toprule", header, r"    \midrule", *body, *closing]) + "\n"
