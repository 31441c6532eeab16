"""The package's shape. `lint-imports` holds the order of the folders."""

import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def test_no_files_import_each_other_in_a_circle():
    """Imports under TYPE_CHECKING and inside functions count too."""
    graph = grimp.build_graph("arnold_mzn", cache_dir=None)
    modules = graph.modules
    assert len(modules) > 100
    imports = {name: graph.find_modules_directly_imported_by(name) for name in modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        raise AssertionError(" <- ".join(error.args[1])) from None


@pytest.mark.parametrize(
    ("module", "spared"),
    [
        ("cli.main", {"numpy", "arnold_mzn.errors"}),
        ("cli.solve", {"numpy"}),
        ("jobs.solving", {"jinja2", "arnold_mzn.learn", "arnold_mzn.rules"}),
        ("cli.learn", {"arnold_mzn.rosters.completing"}),
    ],
)
def test_a_command_starts_without_what_it_may_not_need(module, spared):
    script = f"import sys, arnold_mzn.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"minizinc", "arnold_mzn.sheets.mapping", *spared}.intersection(loaded)
