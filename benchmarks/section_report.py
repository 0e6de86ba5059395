"""How quickly a large report opens and answers, in Chromium without a graphics card."""

import shutil
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from common import WORK, Tables, table
from playwright.sync_api import sync_playwright

import weberkit as wk

_CUSTOMERS, _TOWNS, _FACILITIES = 50_000, 60, 20
_PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def _problem() -> wk.WeberProblem:
    rng = np.random.default_rng(1)
    towns = rng.uniform([-5, 40], [25, 55], (_TOWNS, 2))
    xy = (rng.choice(towns, _CUSTOMERS) + rng.normal(size=(_CUSTOMERS, 2))).round(4)
    names = [f"Shop {n}" for n in range(_CUSTOMERS)]
    demand = rng.integers(1, 50, _CUSTOMERS)
    return wk.WeberProblem(xy, demand, facilities=_FACILITIES, geographic="km", customer_names=names)


def _median(page: Any, action: Callable[[int], object]) -> str:
    """Of five tries, until the frame after the one that shows it."""
    seconds = []
    for n in range(5):
        began = time.perf_counter()
        action(n)
        page.evaluate(_PAINTED)
        seconds.append(time.perf_counter() - began)
    return f"{statistics.median(seconds):.2f} s"


def _times(page: Any, address: str) -> list[str]:
    def drag(n: int) -> None:
        box = page.locator("#map").bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + 100 + (40 if n % 2 else -40), box["y"] + 200)
        page.mouse.up()

    opening = _median(page, lambda _: page.goto(address))
    page.locator("#map").scroll_into_view_if_needed()
    zoom = _median(page, lambda n: page.locator(f".leaflet-control-zoom-{'out' if n % 2 else 'in'}").click())
    page.get_by_role("button", name="Fit").click()
    return [
        opening,
        zoom,
        _median(page, drag),
        _median(page, lambda n: page.locator(".site").nth(n).dispatch_event("click")),
    ]


def run() -> Tables:
    problem, folder = _problem(), WORK / "report"
    wk.write(folder, problem, wk.solve(problem, runs=2, bound=False, time_limit=5))
    report = folder / "report.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE)
        rows = [
            (f"{width} pixels", f"{report.stat().st_size / 1e6:.1f} MB", *_times(page, report.as_uri()))
            for width in (1280, 375)
            for page in [browser.new_page(viewport={"width": width, "height": 800})]
        ]
    return {"report": table("width | size | opening | a zoom | a drag | picking a facility", rows)}
