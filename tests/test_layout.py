"""The package's shape. `lint-imports` holds the order of the folders."""

from graphlib import CycleError, TopologicalSorter

import grimp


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
