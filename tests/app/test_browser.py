"""The report in Chromium, as a person uses it."""

import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import weberkit as wk

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
HOSTILE = "</script><img src=x onerror=\"document.title='taken'\">"
# Two groups on either side of the antimeridian, each with a large customer on which its facility stands.
XY = [[170, -20], [166, -22], [168, -16], [-172, -14], [-175, -21]]
PIXEL = """([x, y]) => {
  const canvas = document.querySelector("#map canvas"), box = canvas.getBoundingClientRect();
  return [...canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data];
}"""
GREY = [213, 218, 224, 255]

pytestmark = pytest.mark.skipif(not BROWSER and not os.environ.get("CI"), reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)


@pytest.fixture
def visit(browser):
    """Opens a folder's report, and fails the test if it has an error or asks for anything."""
    faults, pages = [], []

    def open_report(folder, width=1200):
        page, address = browser.new_page(viewport={"width": width, "height": 900}), (folder / "report.html").as_uri()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") == width
        page.locator("#map").scroll_into_view_if_needed()
        pages.append(page)
        return page

    yield open_report
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    names = ["Vila", HOSTILE, "Santo", "Apia", "Tonga"]
    problem = wk.WeberProblem(XY, [9, 1, 1, 9, 1], facilities=2, geographic="km", customer_names=names)
    wk.write(folder := tmp_path_factory.mktemp("sweep"), problem, wk.sweep(problem, [1, 2], runs=2))
    return folder


def centre(page, name):
    box = page.locator(f'.site[aria-label="{name}"]').bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def pixel_of(page, customer):
    """From the two facilities' marks, as the map is linear in longitude and in latitude."""
    vila, apia = centre(page, "at Vila"), centre(page, "at Apia")
    return (vila + (apia - vila) * (np.array(XY[customer]) % [360, 360] - [170, 340]) / [18, 6]).tolist()


def colour_of(page, customer):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate(PIXEL, pixel_of(page, customer))


@pytest.mark.parametrize("width", [1200, 375])
def test_a_click_on_a_facility_picks_out_its_customers_and_names_stay_text(visit, sweep, width):
    page = visit(sweep / "2", width)
    before = colour_of(page, 1), colour_of(page, 4)
    assert GREY not in before and before[0] != before[1]
    page.mouse.move(*pixel_of(page, 1))
    expect(page.locator("#tip")).to_contain_text(f"{HOSTILE}\ndemand 1\nfrom at Vila, 471 km")

    page.mouse.click(*centre(page, "at Vila"))
    assert (colour_of(page, 1), colour_of(page, 4)) == (before[0], GREY)
    assert sorted(page.locator("#chosen td:first-child").all_inner_texts()) == sorted(["Vila", HOSTILE, "Santo"])
    page.get_by_role("button", name="Show all").click()
    expect(page.locator("#chosen")).to_be_hidden()
    page.locator("tr", has_text="at Apia").locator("td").nth(1).click()
    expect(page.locator("#chosen p")).to_contain_text("at Apia: 2 customers")
    assert (page.title()[:18], page.locator("img").count()) == ("2 facilities serve", 0)


def test_the_map_pans_and_zooms_with_all_that_is_drawn(visit, sweep):
    page = visit(sweep / "2")
    vila, apia, colour = centre(page, "at Vila"), centre(page, "at Apia"), colour_of(page, 2)
    page.get_by_role("button", name="Zoom out").click()
    assert centre(page, "at Apia") - centre(page, "at Vila") == pytest.approx((apia - vila) / 2, abs=2)
    start = centre(page, "at Vila")
    page.mouse.move(*(start + 60))
    page.mouse.down()
    page.mouse.move(*(start + 100), steps=3)
    page.wait_for_timeout(150)  # so that it does not glide on
    page.mouse.up()
    assert centre(page, "at Vila") == pytest.approx(start + 40, abs=2)
    assert colour_of(page, 2) == colour
    page.get_by_role("button", name="Fit").click()
    assert centre(page, "at Vila") == pytest.approx(vila, abs=2)


@pytest.mark.parametrize("width", [1200, 375])
def test_a_sweeps_report_switches_between_counts(visit, sweep, width):
    page = visit(sweep, width)
    for count, text in ((1, "1 facility, 5 customers"), (2, "2 facilities, 5 customers")):
        page.locator("#counts button", has_text=str(count)).click()
        expect(page.locator(".site")).to_have_count(count)
        expect(page.locator("section:visible")).to_contain_text(text)


def test_a_network_shows_a_facilitys_suppliers(visit, tmp_path):
    problem = wk.read("demo-network")
    wk.write(tmp_path, problem, wk.solve(problem, runs=1, bound=False))
    page = visit(tmp_path)
    page.locator(".site").first.press("Enter")
    expect(page.locator("#chosen td", has_text="from ").first).to_be_visible()
