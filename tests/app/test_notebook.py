"""Tables, maps and progress in a notebook."""

import subprocess
import sys

import nbformat
from nbclient import NotebookClient

import weberkit as wk

HOSTILE = "<script>alert(1)</script>"


def test_each_thing_displays_as_a_table_and_names_stay_text():
    problem = wk.WeberProblem([[0, 0], [4, 1], [9, 0]], facilities=2, customer_names=[HOSTILE, "B", "C"], fixed_cost=1)
    result = wk.solve(problem, runs=5)
    placeless = wk.WeberProblem(demand=[1, 1], facilities=1, distances=[[1, 2]])
    pictures = [
        (problem, 1),
        (wk.read("demo-network"), 1),
        (result, 1),
        (wk.sweep(problem, [1, 2], runs=1), 2),
        (result.interval, 0),
        (wk.estimate_optimum(lambda rng: rng.random(), workers=1), 0),
        (placeless, 0),
        (wk.solve(placeless, runs=1), 0),
    ]
    for thing, count in pictures:
        html = thing._repr_html_()
        assert ("<table>" in html, html.count("<img"), "<script" in html) == (True, count, False)
    assert "&lt;script&gt;" in problem._repr_html_()


def test_a_class_displays_however_it_was_imported():
    code = """if True:
        from weberkit.stats import optimum_interval
        from weberkit.model import generate_siting
        assert "not a proof" in optimum_interval(range(100, 130))._repr_html_()
        assert "<img" in generate_siting(4)._repr_html_()
    """
    subprocess.run([sys.executable, "-c", code], check=True)


def test_in_a_kernel_a_long_job_shows_progress_and_a_short_one_none():
    start = "import time, weberkit as wk\nwk.estimate_optimum(lambda rng: rng.random(), workers=1)"
    long = "found = wk.estimate_optimum(lambda rng: time.sleep(0.05) or rng.random(), workers=1)"
    book, shown = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [start, long]))), []

    class Watching(NotebookClient):
        def process_message(self, message, cell, index):
            if "display_data" in message["msg_type"]:
                shown.append((index, message["content"]["data"]["text/plain"]))
            return super().process_message(message, cell, index)

    Watching(book, timeout=60).execute()
    assert "not a proof" in book.cells[0].outputs[0].data["text/html"]
    assert {index for index, _ in shown} == {1}
    assert (" of 30" in shown[0][1], shown[-1][1]) == (True, "")
