"""Two made-up teams, in a real browser, from their workbooks to a repaired plan."""

import re
from pathlib import Path

import openpyxl
import pytest

TEAMS = Path(__file__).parent / "teams"


def first_plan(tab, button):
    tab.page.click(button)
    tab.page.wait_for_selector(
        "#progress:has-text('Best so far'), .told, #conflict", timeout=200_000
    )
    tab.page.evaluate("document.getElementById('stop')?.click()")
    tab.settle()


@pytest.mark.parametrize(
    ("team", "person", "shift", "leave"),
    [("ward", "Beech", "N", "AL"), ("oncall", "Bittern", "Consultant", "Leave")],
)
def test_from_upload_to_download(serve, tab, run, tmp_path, team, person, shift, leave):
    *past, latest, coming = sorted((TEAMS / team).iterdir())
    folder = tmp_path / team
    site = serve(folder)
    tab.page.goto(site.address)
    tab.upload("#past", past)
    tab.upload("#past", latest)
    assert "4 past plans" in tab.text(".title") and person in tab.text(".list")
    tab.click("#learn")

    tab.click("#rule-max_run_WORK-opener")
    tab.page.fill("#rule-max_run_WORK [name='number:at most']", "4")
    tab.click("#rule-max_run_WORK-renumber")
    tab.click("#add-ban")
    tab.page.select_option("[data-place=add-ban] [name='blank:names:0']", person)
    tab.page.select_option("[data-place=add-ban] [name='blank:codes:0']", shift)
    tab.page.select_option("[data-place=add-ban] [name='blank:on:0']", "Mon")
    tab.click("#add-ban-rule")
    tab.click("#on-to-plan")
    tab.upload("#next", coming)
    row = tab.text("#grid-1 tbody th").splitlines().index(person)
    day = tab.rows()[row].index("")
    tab.cell(row, day).click()
    tab.click("#wish-menu")
    tab.click("[data-cells=wish][data-type=Off]")
    assert "asked for a day off" in tab.text(".said")
    first_plan(tab, "#solve")
    plan = tab.rows()
    assert "Every rule holds" in tab.text("#verdict")

    site.close()
    tab.page.goto(serve(folder).address)
    assert tab.rows() == plan
    tab.click("#to-rules")
    assert "At most 4 working days in a row." in tab.text("#rule-max_run_WORK")
    assert f"{person} never has {shift} on Mondays." in tab.text(".rule:has-text('Your own')")
    tab.click("#to-plan")

    day = 15
    row = next(number for number, cells in enumerate(plan) if cells[day] == shift)
    assert tab.cell(row, day).locator("abbr[data-short=Co]").count() == (shift == "Consultant")
    assert ("Co Consultant" in tab.text(".letters")) == (shift == "Consultant")
    tab.cell(row, day).click()
    tab.click(f".code[data-type={leave}]")
    assert "Rules are broken" in tab.text("#verdict") and tab.text(".total.off")
    first_plan(tab, "#repair")
    repaired = tab.rows()
    assert "Every rule holds" in tab.text("#verdict") and tab.text("td.changed")
    assert [cells[:day] for cells in repaired] == [cells[:day] for cells in plan]
    assert repaired[row][day] == leave
    names = tab.text("#grid-1 tbody th").splitlines()
    changed = tab.page.eval_on_selector_all(
        "td.changed",
        "cells => cells.map(c => [c.parentNode.sectionRowIndex, c.dataset.was, c.textContent])",
    )
    listed = re.findall(r"(?m)^(.+?), .*: (.*) → (.*)$", tab.text("#changes li"))
    assert listed == [(names[line], was, now) for line, was, now in changed][:12]

    with tab.page.expect_download() as download:
        tab.page.click("#download")
    download.value.save_as("filled.xlsx")
    assert "Totals" in openpyxl.load_workbook("filled.xlsx").sheetnames
    assert run("check", folder / "model.mzn", "filled.xlsx").exit_code == 0
    tab.click("#periods summary")
    tab.click("#new-period")
    tab.upload("#next", "filled.xlsx")
    tab.click("#finished")
    assert tab.rows() == repaired


def test_a_wrong_file_waits_and_a_reading_can_be_corrected(serve, tmp_path):
    rota = (TEAMS / "ward/2026-07-20.xlsx").read_bytes()
    site = serve(tmp_path)
    site.do("add_history", {"july.xlsx": rota, "notes.xlsx": b"no workbook"})
    page = site.get("history")
    assert "notes.xlsx: " in page and "Not taken in yet" in page
    site.do("discard_incoming", name="notes.xlsx")
    assert "1 past plan" in site.get("history") and not (tmp_path / "__incoming").exists()
    model = (tmp_path / "model.mzn").read_text()
    site.do("reread", sheet="Nonesuch")
    assert "Nonesuch" in site.get("history") and (tmp_path / "model.mzn").read_text() == model
    site.do("reread", **{"code:L": "given", "column:Band": "ignore"})
    again = (tmp_path / "model.mzn").read_text()
    assert "given_L" in again and "band" in model and "band" not in again


def test_a_folder_of_workbooks_is_left_as_it_is(serve, tmp_path):
    (tmp_path / "july.xlsx").write_bytes((TEAMS / "ward/2026-07-20.xlsx").read_bytes())
    site = serve(tmp_path)
    assert "Use the 1 workbook in this folder" in site.get("history")
    site.do("add_history", nearby="yes")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["july.xlsx", "rota-project"]
    assert "1 past plan" in serve(tmp_path).get("history")
