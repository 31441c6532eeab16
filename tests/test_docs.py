"""The commands and examples in the README and the docs work as printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text("utf-8"))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands_run_and_give_the_models_shown(page, tmp_path):
    (tmp_path / "models").symlink_to(ROOT / "models")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    commands = re.findall(r"(?m)^\$ (.*)", "".join(blocks(page, "console")))
    for command in commands:
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    written = [
        file for file in tmp_path.rglob("*.mzn") if "models" not in file.relative_to(tmp_path).parts
    ]
    lines = {line for file in written for line in file.read_text("utf-8").splitlines()}
    assert set("".join(blocks(page, "minizinc")).splitlines()) <= lines


def test_every_kind_of_rule_shown_is_minizinc(tmp_path):
    page = ROOT / "docs" / "rules.md"
    examples = re.findall(r"(?m)^\| .* \| `(.*)` \|$", page.read_text("utf-8"))
    items = [
        f"var bool: b{k} = ({text.replace(chr(92) + '|', '|')});" for k, text in enumerate(examples)
    ]
    (tmp_path / "rules.mzn").write_text(blocks(page, "minizinc")[0] + "\n".join(items))
    call = ["minizinc", "--solver", "gecode", "-G", "std", "-c", "rules.mzn"]
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and len(examples) > 30


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text("utf-8"))
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
