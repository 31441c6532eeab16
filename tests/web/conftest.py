import base64
import http.client
import json
import re
import shutil
import threading
from urllib.parse import urlsplit

import pytest

from arnold_mzn.problem.block import BEGIN, END
from arnold_mzn.web.server import PageServer

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
HOSTILE = "<img src=x onerror=alert(1)>"
ROTA = f"""enum NURSE;
enum SHIFT = {{Off, Day, Night}};
set of int: DAY = 1..4;
array[NURSE, DAY] of var SHIFT: roster;

{BEGIN}

% No day follows a night. Holds in 1 of 1 examples.
constraint :: "rest" forall(n in NURSE, d in 1..3)(roster[n, d] = Night -> roster[n, d + 1] != Day);

% Each day has at least 1 on each shift.
int: need = 1;
constraint :: "cover" forall(d in DAY, s in Day..Night)(
  count(n in NURSE)(roster[n, d] = s) >= need
);

{END}

solve satisfy;
"""


class Served:
    """A server of our own on the loopback address, and a plain client of it."""

    def __init__(self, path):
        self.server = PageServer(path)
        self.address = self.server.address
        _, self.host, self.prefix, *_ = urlsplit(self.address)
        self._thread = threading.Thread(target=self.server.run)
        self._thread.start()

    def close(self):
        self.server.stop()
        self._thread.join()

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.host)
        try:
            connection.request(method, path, body, {"Host": self.host, **headers})
            response = connection.getresponse()
            response.text = response.read().decode(errors="replace")
            return response
        finally:
            connection.close()

    def get(self, screen):
        return self.request("GET", self.prefix + screen).text

    def version(self):
        return re.search(r'data-version="(\w+)"', self.get("history"))[1]

    def do(self, action, files=(), **fields):
        """Its status and its error, once any work that it started is done."""
        encoded = {
            name: base64.b64encode(content).decode() for name, content in dict(files).items()
        }
        body = json.dumps({"version": self.version(), "files": encoded, **fields})
        response = self.request(
            "POST", f"{self.prefix}do/{action}", body, Origin=f"http://{self.host}"
        )
        while self.get("activity"):
            pass
        return response.status, json.loads(response.text).get("error")


@pytest.fixture
def serve():
    started = []

    def start(path):
        started.append(Served(path))
        return started[-1]

    yield start
    for served in started:
        served.close()


@pytest.fixture
def rota(tmp_path):
    """A model that is no project of `init`, with one example and the next period's data."""
    folder = tmp_path / "rota"
    (folder / "past").mkdir(parents=True)
    (folder / "rota.mzn").write_text(ROTA)
    (folder / "past/one.dzn").write_text(
        "NURSE = {Ash, Elm}; roster = [| Day, Day, Day, Day | Night, Night, Night, Night |];"
    )
    (folder / "next.dzn").write_text(f"NURSE = {{Ash, '{HOSTILE}', Oak}};")
    return folder


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


class Tab:
    def __init__(self, page):
        self.page, self.faults = page, []
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: self.faults.append(dialog.message))

    def settle(self):
        self.page.wait_for_selector("body:not([aria-busy]):not(:has(#activity))", timeout=240_000)

    def click(self, selector):
        self.page.click(selector)
        self.page.wait_for_load_state()
        self.settle()

    def upload(self, selector, paths):
        with self.page.expect_response(lambda response: "/do/" in response.url):
            self.page.set_input_files(selector, paths)
        self.settle()

    def cell(self, row, column):
        return self.page.locator("#grid-1 tbody tr").nth(row).locator("td.c").nth(column)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def text(self, selector):
        return "\n".join(self.page.locator(selector).all_inner_texts())

    def rows(self):
        script = "rows => rows.map(r => [...r.querySelectorAll('td.c')].map(c => c.textContent))"
        return self.page.eval_on_selector_all("#grid-1 tbody tr", script)


@pytest.fixture
def tab(browser):
    page = browser.new_page(viewport={"width": 1024, "height": 768})
    opened = Tab(page)
    yield opened
    page.close()
    assert opened.faults == []
