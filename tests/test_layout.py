"""The import rule, and the examples in docstrings."""

import ast
import doctest
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import weberkit as wk

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {"model": set(), "stats": set(), "heuristics": {"model"}, "exact": {"model", "heuristics"}}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_layers_import_only_what_they_may(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    own = {[*name.split("."), ""][1] for name in imported if name.split(".")[0] == "weberkit"}
    assert layer in own
    assert own <= MAY_IMPORT[layer] | {layer}


@pytest.mark.parametrize(
    "name", ["", ".model.weber", ".stats.weibull", ".stats.interval", ".stats.coverage", ".heuristics.multistart"]
)
def test_docstring_examples_run(name):
    outcome = doctest.testmod(importlib.import_module("weberkit" + name))
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("name", ["", ".model", ".stats", ".heuristics", ".exact", ".report"])
def test_every_public_name_exists(name):
    module = importlib.import_module("weberkit" + name)
    assert [public for public in module.__all__ if not hasattr(module, public)] == []


def test_top_level_names_are_functions_and_classes():
    assert [name for name in wk.__all__ if not callable(getattr(wk, name))] == ["__version__"]


def test_import_and_stats_load_no_solver():
    code = "import sys, weberkit; assert 'numpy' not in sys.modules"
    code += "; import weberkit.stats; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert not hasattr(wk, "nothing")
