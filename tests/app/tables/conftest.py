import io
import re
import shlex
import warnings
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

import weberkit as wk


@pytest.fixture
def saved(tmp_path):
    """Writes text, bytes, or a workbook given as {sheet: rows}."""

    def save(content, name="table.csv"):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(stream := io.BytesIO())
            content, name = stream.getvalue(), Path(name).with_suffix(".xlsx")
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def read(saved):
    """Reads contents or a frame, and gives the problem's fields as lists, with the warnings as one text."""

    def run(source, sites=None, **options):
        source = saved(source) if isinstance(source, str | bytes | dict) else source
        if sites is not None:
            options["sites"] = saved(sites, "sites.csv") if isinstance(sites, str | bytes | dict) else sites
        elif not any(name.startswith("sites_") for name in options):
            options.setdefault("facilities", 1)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            problem = wk.read(source, **options)
        return SimpleNamespace(
            problem=problem,
            xy=problem.xy.tolist(),
            demand=problem.demand.ravel().tolist(),
            names=list(problem.customer_names or ()),
            capacity=problem.capacity.ravel().tolist(),
            fixed=[
                site.tolist() if is_fixed else None
                for site, is_fixed in zip(problem.fixed, problem.is_fixed, strict=True)
            ],
            warnings="\n".join(str(one.message) for one in caught if one.category is wk.InputWarning),
        )

    return run


@pytest.fixture
def advice():
    """Each run of flags with values in a message, split as a shell would."""

    def flags(message):
        flag = r"""--[a-z-]+ (?:"[^"]*"|'[^']*'|(?!or\b|and\b)[\w.,=/+-]*[\w])"""
        return [shlex.split(found) for found in re.findall(rf"{flag}(?: {flag})*", message)]

    return flags
