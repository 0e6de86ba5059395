import csv
import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest
from matplotlib.figure import Figure

import weberkit as wk
from weberkit import report
from weberkit.report.charts import service_levels

HOSTILE = ["</script><img src=x onerror=\"document.title='taken'\">", "=1+1", "$\\frac{$ 東京", "@x", "Suva"]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
# Points at the first customer and leaves what the page then shows in its body's attributes.
PROBE = """<script>
const box = map.getBoundingClientRect(), [x, y] = places.find((place) => place[2].startsWith("</script".concat(">")));
const pointer = {clientX: box.left + x * box.width, clientY: box.top + y * box.height};
map.dispatchEvent(new PointerEvent("pointermove", pointer));
document.body.dataset.seen = JSON.stringify([tip.hidden, tip.textContent, document.images.length,
  document.querySelectorAll("svg").length, document.title]);
</script>""".replace('"</script"', '"<\\/script"')


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    xy = [[174.8, -36.8], [-171.8, -13.8], [-175.2, -21.1], [166.4, -22.3], [178.4, -18.1]]
    problem = wk.WeberProblem(
        xy, [1, 1, 1, 1, 9], facilities=2, geographic="km", customer_names=HOSTILE, facility_names=HOSTILE[2:4]
    )
    path = tmp_path_factory.mktemp("out")
    wk.write(path, problem, wk.solve(problem))
    return path


def test_tables_keep_names_as_text(folder):
    with (folder / "flows.csv").open(encoding="utf-8", newline="") as file:
        names = [row["customer_name"] for row in csv.DictReader(file)]
    assert sorted(names) == sorted([HOSTILE[0], "'=1+1", HOSTILE[2], "'@x", "Suva"])


def test_geojson_has_longitude_first_and_cuts_lines_at_the_antimeridian(folder):
    features = json.loads((folder / "map.geojson").read_text())["features"]
    assert next(f for f in features if f["properties"].get("name") == "Suva")["geometry"]["coordinates"] == [
        178.4,
        -18.1,
    ]
    assert sum(feature["geometry"]["type"] == "MultiLineString" for feature in features) == 2


def test_the_page_loads_nothing_from_elsewhere(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    assert 'id="outlines"' in page


@pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="needs Chromium")
def test_in_a_browser_names_show_on_hover_and_stay_text(folder, tmp_path):
    page = tmp_path / "probe.html"
    page.write_text((folder / "report.html").read_text(encoding="utf-8").replace("</main>", PROBE), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *flags.split(), *root, f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    hidden, tip, images, pictures, title = json.loads(unescape(re.search(r'data-seen="([^"]*)"', dom)[1]))
    assert (hidden, images, pictures) == (False, 0, 5)
    assert HOSTILE[0] + "\ndemand 1" in tip
    assert title.startswith("2 facilities serve 5 customers")


@pytest.mark.parametrize(
    "problem",
    [wk.generate_network(3, 3), wk.generate_siting(8), wk.WeberProblem([[1, 1]], [0], facilities=2)],
    ids=repr,
)
def test_every_kind_gets_a_report_and_plots_on_given_axes(problem, tmp_path):
    result = wk.solve_exact(problem, gap=0.02)
    wk.write(tmp_path, problem, result)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<svg") == 5
    assert (tmp_path / "inbound.csv").exists() == (problem.kind == "network")
    ax = Figure().subplots()
    assert report.plot_map(problem, result, ax=ax) is ax
    assert ax.collections


def test_hover_points_lie_on_the_marks(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    width, height = map(float, re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', page).groups())
    squares = re.findall(r"M ([\d.]+) ([\d.]+) \nL \S+ \S+ \nL ([\d.]+) ([\d.]+) \nL \S+ \S+ \nz", page)
    marks = [((float(a) + float(c)) / 2 / width, (float(b) + float(d)) / 2 / height) for a, b, c, d in squares]
    x, y, _ = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])[0]
    assert pytest.approx((x, y), abs=1e-3) in marks


def test_service_levels_weigh_by_demand():
    problem = wk.WeberProblem([[0, 0], [3, 0], [0, 10]], [6, 3, 1], facilities=1)
    assert service_levels(problem, wk.solve(problem), [1, 5, 11]) == pytest.approx([0.6, 0.9, 1])
