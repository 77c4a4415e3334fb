"""A headless browser that opens local pages, and fails a test on any error or request."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs

PIXEL = """([lam, height]) => {
    const map = document.getElementById("map"), box = map.getBoundingClientRect();
    const { xaxis, yaxis } = map._fullLayout;
    return [box.x + xaxis._offset + xaxis.d2p(lam), box.y + yaxis._offset + yaxis.d2p(height)];
}"""


@pytest.fixture(scope="package")
def browser():
    pytest.importorskip("plotly")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("the explorer's tests need Chromium, which is not installed")
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


class Explorer:
    """An open page, used as a reader would use it."""

    def __init__(self, page, diagram, path):
        self.page, self.diagram, self.path = page, diagram, path

    def pixel(self, i, j):
        diagram = self.diagram
        origin = diagram.model.a_min if diagram.a[0] > diagram.model.a_min else 1
        height = np.log(diagram.a[i] - origin) if np.isfinite(diagram.a[i]) else 0
        return self.page.evaluate(PIXEL, [diagram.lam[j], height])

    def point_at(self, i, j):
        self.page.mouse.move(*self.pixel(i, j))
        a = f"{self.diagram.a[i]:.6g}".replace("inf", "∞")
        self.page.wait_for_selector(f"#point:text-is('λ = {self.diagram.lam[j]:.6g}, a = {a}')")

    def click(self, i, j):
        self.point_at(i, j)
        self.page.mouse.click(*self.pixel(i, j))
        self.page.wait_for_selector(f"#chosen:text-is('Curves at a = {self.diagram.a[i]:.6g}')")

    def read(self, name):
        """The numbers in one row of the readout: RS, then 1RSB if the file has it."""
        cells = self.page.locator(f"#value-{name} td").all_inner_texts()
        return [float({"–": "nan", "": "nan", "∞": "inf"}.get(text, text)) for text in cells]

    def trace(self, plot, name, axis):
        script = "([id, name, axis]) => document.getElementById(id).data"
        script += ".find((trace) => trace.name === name)[axis]"
        return np.array(self.page.evaluate(script, [plot, name, axis]), float)

    def text(self, selector):
        return self.page.inner_text(selector)


@pytest.fixture
def explore(browser, tmp_path):
    context = browser.new_context(viewport={"width": 1400, "height": 900}, offline=True)
    context.set_default_timeout(60_000)
    faults = []

    def open_page(diagram, source=None, **options):
        path = tmp_path / f"page-{len(context.pages)}.html"
        rs.plot(source or diagram, output=path, **options)
        page = context.new_page()
        page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url != path.as_uri() and faults.append(asked.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return Explorer(page, diagram, path)

    yield open_page
    context.close()
    assert not faults
