import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest

from arnold_mzn.emit.report_plots import BOTTOM, LEFT, RIGHT, TOP, rule_plot
from arnold_mzn.learn.evidence.facts import Spread
from tests.evidence import samples

HOSTILE = "<img src=x onerror=alert(1)>"
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), 0
)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
)
# The page has no script and allows none, so another page measures it in frames.
PROBE = """<body><script>
const found = {};
for (const width of [360, 1200]) {
  const frame = Object.assign(document.createElement("iframe"), {src: "page.html", width});
  frame.onload = () => {
    const page = frame.contentDocument, all = (query) => [...page.querySelectorAll(query)];
    found[width] = {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      foreign: all("img, script, link, iframe, [src], [href]").length,
      rows: all("th[scope=row]").slice(0, 4).map((cell) => cell.textContent),
      marked: all("td.marked").map((cell) => [cell.parentNode.rowIndex, cell.cellIndex]),
      colours: new Set(all("td").map((cell) => getComputedStyle(cell).backgroundColor)).size,
      plots: all("svg").filter((plot) => plot.getBoundingClientRect().width > 200).length,
      folded: all("#dropped:not([open]) li").length,
    };
    document.title = JSON.stringify(found);
  };
  document.body.append(frame);
}
</script>"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "page.html"
    nurses = ["Ann", HOSTILE, "Cy", "Di"]
    samples.complete_rota(samples.rosters_with_a_slip(), nurses, tolerance=0.1).save_report(path)
    return path


def test_is_self_contained_and_holds_the_evidence(page):
    text = page.read_text()
    assert not re.search(r"https?:|url\(|@import|<script|<img", text)
    assert "Holds in 19 of 20 examples" in text
    assert f"Exception: instance 1, solution 7: {HOSTILE}, day 3" in unescape(text)
    assert "The learning curve." in text
    nights = sum(
        (plan["roster"][:, :-1] == "Night").sum() for plan in samples.rosters_with_a_slip()
    )
    assert f"followed: {nights - 1}<" in text and "broken: 1<" in text


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_in_a_browser_at_phone_and_desktop_width(page, tmp_path):
    probe = page.with_name("probe.html")
    probe.write_text(PROBE)
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    call = [BROWSER, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path}", probe.as_uri()]
    dom = subprocess.run(call, capture_output=True, text=True, timeout=120, check=True).stdout
    found = json.loads(unescape(re.search(r"<title>(.*)</title>", dom)[1]))
    assert found.keys() == {"360", "1200"}
    for seen in found.values():
        assert (seen["overflow"], seen["foreign"]) == (0, 0)
        assert seen["rows"] == ["Ann", HOSTILE, "Cy", "Di"]
        assert seen["marked"] == [[2, 3]]
        assert (seen["colours"], seen["plots"]) == (3, 2)
        assert seen["folded"] > 0


@pytest.mark.parametrize(
    "points",
    [
        [(5, 5, 9, False)],
        [(5, 1, 9, False), (5, 5, 2, False), (5, 6, 1, True)],
        [(1e18, 1e18, 1, False), (1e18, -4, 1, False)],
        [(0.25, 0.125, 3, False), (0.5, 0.75, 1, True)],
        [(k, k // 2, 1, False) for k in range(1000)],
    ],
)
def test_plots_stay_in_their_frame_and_show_exceptions(points):
    plot = rule_plot(Spread(True, tuple(points)))
    marks = [*plot.bars, *plot.dots]
    assert all(LEFT - 3 <= x <= RIGHT and TOP - 3 <= y <= BOTTOM for x, y, *_ in marks)
    assert any(mark[-1] == "broken" for mark in marks) == any(point[3] for point in points)
    assert len(plot.x.ticks) <= 7 and 1 <= len(plot.y.ticks) <= 7
