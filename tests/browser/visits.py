"""One reader at the dashboard, and all that went wrong in their browser."""

import csv
import io

import httpx
from axe_playwright_python.sync_playwright import Axe

from tests.support.processes import until


class Visit:
    def __init__(self, page, url):
        self.page, self.url, self.faults = page, url, []
        self.api = httpx.Client(base_url=f"{url}/api/v1", trust_env=False, timeout=120)
        self._listeners = {
            "console": self._heard,
            "pageerror": lambda error: self.faults.append(f"uncaught: {error}"),
            "dialog": self._alerted,
            "request": self._asked,
        }
        for event, listener in self._listeners.items():
            page.on(event, listener)

    def _heard(self, message):
        if message.type == "error":
            self.faults.append(f"console: {message.text} at {message.location['url']}")

    def _alerted(self, dialog):
        self.faults.append(f"a script ran: {dialog.message}")
        dialog.dismiss()

    def _asked(self, request):
        if not request.url.startswith((f"{self.url}/", "data:", "blob:")):
            self.faults.append(f"another host: {request.url}")

    def close(self):
        """Leaves the tab with no page that polls, and nothing remembered."""
        for event, listener in self._listeners.items():
            self.page.remove_listener(event, listener)
        if self.page.url.startswith(self.url):
            self.page.evaluate("localStorage.clear()")
            self.open("/presets")  # A blank page would drop the compiled plotly.
        self.page.context.clear_cookies()
        self.api.close()

    def open(self, path):
        self.page.goto(self.url + path)

    def submit(self, **spec):
        return self.api.post("/sweeps", json=spec).raise_for_status().json()["id"]

    def status(self, sweep_id):
        return self.api.get(f"/sweeps/{sweep_id}").json()

    def finished(self, **spec):
        sweep_id = self.submit(**spec)
        until(lambda: self.status(sweep_id)["status"] == "finished", what="the sweep")
        return sweep_id

    def download(self, name, within=None):
        with self.page.expect_download() as started:
            (within or self.page).get_by_role("link", name=name).click()
        return started.value

    def downloaded_runs(self):
        self.page.get_by_text("Download", exact=True).click()
        text = self.download("Runs as CSV").path().read_text(encoding="utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    def traces(self, chart):
        """What plotly is drawing, by name."""
        plot = self.page.locator(f"{chart} .plot")
        data = until(lambda: plot.evaluate("plot => plot.data"), what=chart)
        return {trace.get("name"): trace for trace in data}

    def axis(self, chart, name):
        plot = self.page.locator(f"{chart} .plot")
        return plot.evaluate("(plot, name) => plot.layout[name]", name)

    def zoom(self, chart):
        """Drag over the middle of a chart."""
        area = self.page.locator(f"{chart} .nsewdrag")
        # A redraw replaces the area, so wait for the last one, and scroll to what holds it.
        plot = self.page.locator(f"{chart} .plot")
        until(lambda: plot.get_attribute("aria-busy") != "true", what="the chart to rest")
        area.wait_for(state="attached")
        plot.evaluate("plot => plot.scrollIntoView({ block: 'center', behavior: 'instant' })")
        box, before = area.bounding_box(), self.axis(chart, "xaxis")["range"]
        corners = [(box["x"] + s * box["width"], box["y"] + s * box["height"]) for s in (0.4, 0.6)]
        self.page.mouse.move(*corners[0])
        self.page.mouse.down()
        self.page.mouse.move(*corners[1], steps=4)
        self.page.mouse.up()
        until(lambda: self.axis(chart, "xaxis")["range"] != before, what="the zoom")

    def point_at(self, chart, trace, index):
        """Hover over a mark, and return the label that appears."""
        mark = self.page.locator(f"{chart} .scatterlayer .trace").nth(trace).locator(".point")
        mark.nth(index).hover(force=True)
        return self.page.locator(f"{chart} .hovertext")

    def overprinted_ticks(self):
        """The labels, of any axis, that run into the next."""
        return self.page.evaluate("""() => [...document.querySelectorAll(".xtick, .ytick")]
            .filter((tick) => {
                const next = tick.nextElementSibling;
                if (!next) return false;
                const [a, b] = [tick, next].map((each) => each.getBoundingClientRect());
                return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
            }).map((tick) => tick.textContent)""")

    def audit(self):
        """No serious finding of axe-core, and nothing wider than the screen."""
        found = Axe().run(self.page).response["violations"]
        serious = [
            (each["id"], [node["html"][:200] for node in each["nodes"][:3]])
            for each in found
            if each["impact"] in ("serious", "critical")
        ]
        assert not serious, f"{self.page.url}: {serious}"
        excess = self.page.evaluate("document.documentElement.scrollWidth - innerWidth")
        assert excess <= 0, f"{self.page.url} is {excess} px too wide"
