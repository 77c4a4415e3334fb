"""A headless browser that opens local pages, and fails a test on any error or request."""

import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import replica_scad as rs

DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 800}
PIXEL = """([id, x, y]) => {
    const plot = document.getElementById(id), box = plot.getBoundingClientRect();
    const { xaxis, yaxis } = plot._fullLayout;
    return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
}"""
BOXES = """(elements) => elements.map((each) => {
    const { left, right, top, bottom } = each.getBoundingClientRect();
    return [left, right, top, bottom];
})"""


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
    """An open page, used as a reader would use it. `height` places a row's value on the map."""

    def __init__(self, page, diagram, path, height):
        self.page, self.diagram, self.path, self.height = page, diagram, path, height
        self.rows = getattr(diagram, diagram.axis)

    def pixel(self, i, j):
        return self.pixel_at(self.diagram.lam[j], self.rows[i])

    def pixel_at(self, lam, value):
        return self.page.evaluate(PIXEL, ["map", lam, self.height(value)])

    def point_at(self, i, j):
        self.page.keyboard.press("Escape")
        self.page.mouse.move(*self.pixel(i, j))
        self.wait_for("#point", f"λ = {self.diagram.lam[j]:.6g}, ")
        if np.isfinite(self.rows[i]):
            self.wait_for("#point", f" = {self.rows[i]:.6g}")

    def click(self, i, j):
        self.point_at(i, j)
        self.press(*self.pixel(i, j))
        self.page.wait_for_selector("#release")

    def press(self, x, y, counts=(1,)):
        """Clicks with the browser's counts. For Plotly they come at once, long after the last."""
        self.page.clock.set_fixed_time(self.page.evaluate("Date.now()") / 1000 + 10)
        self.page.mouse.move(x, y)
        for count in counts:
            self.page.mouse.down(click_count=count)
            self.page.mouse.up(click_count=count)
        self.page.clock.set_system_time(self.page.evaluate("Date.now()") / 1000 + 10)

    def tooltip(self, plot, x, y):
        self.page.mouse.move(0, 0)
        self.page.wait_for_selector(f"#{plot} .hovertext", state="detached")
        self.page.mouse.move(*self.page.evaluate(PIXEL, [plot, x, y]))
        self.page.wait_for_selector(f"#{plot} .hovertext")
        return self.page.locator(f"#{plot} .hovertext tspan.line").all_text_contents()

    def resize(self, size):
        self.page.set_viewport_size(size)
        self.page.wait_for_function(
            "() => [map, mse].every((x) => Math.abs(x._fullLayout.width - x.clientWidth) < 2)"
        )

    def table(self):
        """The numbers of each quantity: RS, then 1RSB if the file has it."""
        script = "(rows) => rows.map((row) => [row.id, [...row.cells].map((x) => x.textContent)])"
        rows = self.page.eval_on_selector_all("#values tr[id]", script)
        signs = {"–": "nan", "": "nan", "∞": "inf"}
        return {
            name.removeprefix("value-"): [float(signs.get(text, text)) for text in cells[1:]]
            for name, cells in rows
        }

    def traces(self, plot):
        script = "(id) => document.getElementById(id).data.filter((trace) => trace.name)"
        script += ".map(({ name, x, y, line, opacity }) => [name, { x, y, line, opacity }])"
        return dict(self.page.evaluate(script, plot))

    def trace(self, plot, name, axis):
        script = "([id, name, axis]) => JSON.stringify(document.getElementById(id).data"
        script += ".find((trace) => trace.name === name)[axis])"
        return np.array(json.loads(self.page.evaluate(script, [plot, name, axis])), float)

    def boxes(self, selector):
        """Left, right, top and bottom of each element."""
        return np.array(self.page.eval_on_selector_all(selector, BOXES)).T

    def text(self, selector):
        return self.page.text_content(selector)

    def wait_for(self, selector, text):
        script = "([selector, text]) => document.querySelector(selector).textContent.includes(text)"
        self.page.wait_for_function(script, arg=[selector, text])


@pytest.fixture(scope="package")
def faults():
    return []


@pytest.fixture(autouse=True)
def no_fault(faults):
    yield
    found, faults[:] = faults[:], []
    assert not found


@pytest.fixture(scope="module")
def explore(browser, faults, tmp_path_factory):
    """Opens a diagram in one of a few tabs. A new tab is dear, since it compiles Plotly afresh."""
    folder = tmp_path_factory.mktemp("pages")
    context = browser.new_context(viewport=DESKTOP, offline=True)
    context.set_default_timeout(60_000)
    local = (folder.as_uri(), "blob:", "data:")

    @cache
    def new_tab(name):
        page = context.new_page()
        page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.url.startswith(local) or faults.append(asked.url))
        return page

    def open_page(diagram, source=None, height=lambda a: np.log(a - 2), tab="passing", **options):
        page, path = new_tab(tab), folder / f"{tab}.html"
        rs.plot(source or diagram, output=path, **options)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return Explorer(page, diagram, path, height)

    yield open_page
    context.close()


@pytest.fixture
def phone():
    """Narrows a page for one test."""
    views = []
    yield lambda view: (views.append(view), view.resize(PHONE))
    for view in views:
        view.resize(DESKTOP)
