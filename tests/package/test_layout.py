"""The rules of the layout, and the examples in docstrings."""

import ast
import doctest
import graphlib
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import weberkit as wk

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "model": set(),
    "engine": {"model"},
    "stats": set(),
    "heuristics": {"model", "engine"},
    "exact": {"model", "engine", "heuristics"},
}
# The rooms and loose files of app/. Each may import only those before it.
ROOMS = (
    *("version.py", "text", "kinds", "reading", "results", "report", "writing", "jobs", "cli"),
    *("display.py", "old_imports.py", "__init__.py", "__main__.py"),
)
ASKS_THE_KIND = {"model/check.py", "heuristics/methods.py", "exact/methods.py", "app/kinds/__init__.py"}


def _module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["weberkit", *(part for part in parts if part not in ("app", "__init__"))])


FILES = {_module_name(path): path for layer in (*MAY_IMPORT, "app") for path in (ROOT / layer).rglob("*.py")}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in FILES.items()}


def _imports(name):
    """The project's modules that this one imports anywhere: in functions, for type checking, and by their names."""
    found = set()
    for node in ast.walk(TREES[name]):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{name} has a relative import"
            found |= {part if (part := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Constant) and node.value in FILES and node.value not in ("weberkit", name):
            found.add(node.value)
    return {module for module in found if module.split(".")[0] == "weberkit"}


def _layer(name):
    return FILES[name].relative_to(ROOT).parts[0]


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_layers_import_only_what_they_may(layer):
    imported = {_layer(module) for name in FILES if _layer(name) == layer for module in _imports(name)}
    assert imported == MAY_IMPORT[layer] | {layer}


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({name: _imports(name) for name in FILES}).static_order()
    assert set(order) == set(FILES)


def test_each_room_of_the_app_imports_only_those_before_it():
    rank = {name: ROOMS.index(FILES[name].relative_to(ROOT).parts[1]) for name in FILES if _layer(name) == "app"}
    assert [(name, module) for name in rank for module in _imports(name) if rank.get(module, 0) > rank[name]] == []


def test_no_import_hides_behind_a_computed_name():
    """But for the top level's lazy names, which it also imports for type checking; moved modules; and extras."""
    computing = {
        function.name if function.name == "optional_module" else name
        for name, tree in TREES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for call in ast.walk(function)
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("import_module", "__import__"))
        if not isinstance(call.args[0], ast.Constant)
    }
    assert computing == {"weberkit", "weberkit.old_imports", "optional_module"}


def test_each_layer_asks_in_one_place_which_kind_a_problem_is():
    kind = r"""["'](weber|network|siting)["']"""
    asking = re.compile(rf"isinstance\(.*(Weber|Network|Siting)Problem|\[problem\.(kind|form)\]|[=!]= {kind}|{kind}: ")
    found = {path.relative_to(ROOT).as_posix() for path in FILES.values() if asking.search(path.read_text("utf-8"))}
    assert found == ASKS_THE_KIND


def test_every_kernel_has_a_docstring():
    functions = [
        (name, node) for name, tree in TREES.items() for node in tree.body if isinstance(node, ast.FunctionDef)
    ]
    compiled = {"kernel", "shared", "on_demand", "inner"}
    kernels = [(name, node) for name, node in functions if {*map(ast.unparse, node.decorator_list)} & compiled]
    assert len(kernels) > 50
    assert [f"{name}.{node.name}" for name, node in kernels if not ast.get_docstring(node)] == []


def test_the_files_that_the_architecture_page_names_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?:app|model|engine|stats|heuristics|exact|tests|benchmarks)/[\w/.]*)`", page)
    assert len(paths) > 100
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {name for name, path in FILES.items() if path.name == "__init__.py"}


@pytest.mark.parametrize("name", [name for name, path in FILES.items() if ">>>" in path.read_text(encoding="utf-8")])
def test_docstring_examples_run(name):
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_top_level_names_are_functions_and_classes():
    assert [name for name in wk.__all__ if not callable(getattr(wk, name))] == ["__version__"]
    assert not hasattr(wk, "nothing")


def test_reading_checking_and_printing_load_no_solver():
    code = """if True:
        import sys, weberkit as wk
        assert "numpy" not in sys.modules
        import weberkit.cli, weberkit.stats
        problem, result = wk.read(sys.argv[1]), wk.read_result(sys.argv[2])
        assert wk.check(problem, result) and str(result) and wk.read("demo")
        sys.argv[:1] = "weberkit", "check"
        try:
            weberkit.cli.main()
        except SystemExit as end:
            assert not end.code
        assert not {"numba", "ortools", "matplotlib"} & set(sys.modules)
    """
    stored = ROOT / "tests" / "app" / "format_1"
    subprocess.run([sys.executable, "-c", code, stored / "weber.json", stored / "weber-result.json"], check=True)
