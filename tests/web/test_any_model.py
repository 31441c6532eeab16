"""The Plan screen in a real browser, for a model that is no project of `init`."""

from arnold_mzn.jobs.workspace import evidence
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.learn.evidence.facts import Sheet
from arnold_mzn.problem.block import END
from tests.web.conftest import HOSTILE, ROTA

NIGHTS = """% Cost: the nights.
int: nights_weight = 1;
var int: nights = count(roster, Night);

solve minimize nights_weight * nights;

"""


def with_a_term_and_its_evidence(folder):
    """As learning from best plans would leave the folder, but at once."""
    (folder / "rota.mzn").write_text(ROTA.replace("solve satisfy;", "").replace(END, NIGHTS + END))
    plan = Sheet("roster", ("Ash",), ("1", "2"), (("Night", "Off"),), (), False, False)
    facts = {
        "examples": 1,
        "hints": [],
        "warnings": ["warning: the model may be incomplete"],
        "objective": {"terms": [{"name": "nights", "share": 0.4, "settles": 0.25}]},
        "looseness": {"plan": [vars(plan)]},
    }
    evidence._write(Workspace(folder), evidence.KeptEvidence(facts=facts))


def test_editing_by_keyboard_with_conflicts_undo_and_alternatives(serve, rota, tab, run):
    tab.page.goto(serve(rota).address + "plan")
    tab.click("#existing-1")
    assert tab.text("#grid-1 tbody th").splitlines() == ["Ash", HOSTILE, "Oak"]
    tab.page.focus("#grid-1")
    tab.press("n", "Tab", "d", "Enter")
    assert tab.rows()[0] == ["Night", "Day", "", ""] and tab.text("td.breach") == "Night\nDay"
    assert "No day follows a night." in tab.text(".said")
    tab.press("x", "Enter")
    assert "cannot hold `x`" in tab.text(".error")

    tab.click("#solve")
    assert "No day follows a night." in tab.text("#conflict")
    assert tab.text("td.breach") == "Night\nDay"
    tab.press("Control+z")
    assert tab.rows()[0] == ["Night", "", "", ""] and not tab.text("#conflict")
    tab.click("#solve")
    plan = tab.rows()
    assert "Every rule holds" in tab.text("#verdict") and plan[0][0] == "Night"
    assert run("check", rota / "rota.mzn", rota / "__plans/next/plan.dzn").exit_code == 0
    assert (
        "Night" in run("solve", rota / "rota.mzn", "--fix", rota / "__plans/next/pinned.dzn").stdout
    )

    tab.click("#alternatives")
    tab.click("#compare-1")
    other = tab.rows()
    differing = sum(
        a != b for pair in zip(plan, other, strict=True) for a, b in zip(*pair, strict=True)
    )
    assert tab.page.locator("td.changed").count() == differing > 0
    tab.click("#take")
    tab.page.reload()
    assert tab.rows() == other

    tab.cell(0, 3).click()
    tab.cell(2, 3).click(modifiers=["Shift"])
    tab.click("[data-type=Off]")
    assert tab.text(".total.off b") == "▼0\n▼0" and "2 places" in tab.text("#verdict")

    with_a_term_and_its_evidence(rota)
    tab.click("#to-rules")
    assert tab.text("#rule-nights-why > summary") == "40% of the score of past plans"
    tab.page.click("#rule-nights-why > summary")
    assert "25% are worse than the past plan only because" in tab.text("#rule-nights-why")
    assert tab.text("#loose tbody th") == "Ash" and tab.text("#loose td.c") == "Night\nOff"


def test_long_work_outlives_a_reload_and_a_stop_keeps_the_best(serve, tmp_path, tab):
    (tmp_path / "ruler.mzn").write_text("""include "all_different.mzn";
        array[1..14] of var 0..400: x;
        constraint forall(i in 1..13)(x[i] < x[i + 1]);
        constraint all_different([x[j] - x[i] | i, j in 1..14 where i < j]);
        solve minimize x[14];""")
    tab.page.goto(serve(tmp_path).address + "plan")
    tab.click("#start")
    tab.page.click("#solve")
    tab.page.wait_for_selector("#activity")
    tab.page.reload()
    tab.page.wait_for_selector("#progress:has-text('Best so far')", timeout=60_000)
    tab.click("#stop")
    assert f"Score {tab.rows()[0][-1]}" in tab.text("#score")
