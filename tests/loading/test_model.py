import os
import subprocess
import sys
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.reading import model_from_text, read_model
from arnold_mzn.problem.block import BEGIN, END

BLOCK = f'{BEGIN}\nconstraint :: "low" x < 3;\n{END}\n'
TEXT = (
    f'include /* "not" */ "globals.mzn";\nvar 1..5: x;\n{BLOCK}'
    "constraint x > 1 % why\n;\nsolve :: seq_search([]) maximize 2 * x;\noutput [show(x)]"
)


@pytest.mark.parametrize("keep_block", [True, False])
def test_spans_point_into_the_text(keep_block):
    source = model_from_text("\ufeff" + TEXT, Path("m.mzn"), keep_block=keep_block).source

    def at(span):
        return source.text[slice(*span)]

    assert source.has_bom
    assert source.text == (TEXT if keep_block else TEXT.replace(BLOCK, ""))
    assert (source.block[0], at(source.block)) == (TEXT.index(BLOCK), BLOCK * keep_block)
    assert [(name, at(span)) for name, span in source.includes] == [
        ("globals.mzn", '"globals.mzn"')
    ]
    *learned, own = source.constraints
    assert [(c.name, c.learned) for c in learned] == [("low", True)] * keep_block
    assert (at(own.span), own.place.line, own.learned) == ("constraint x > 1 % why\n;", 6, False)
    assert at(source.solve.span) == "solve :: seq_search([]) maximize 2 * x;"
    assert (source.solve.objective, source.solve.annotations) == ("2 * x", ":: seq_search([])")
    assert list(map(at, source.outputs)) == ["output [show(x)]"]


def test_a_cut_block_is_not_parsed_and_lines_keep_their_numbers():
    text = f"{BEGIN}\nnot ) MiniZinc\n{END}\nint: n = ;"
    with pytest.raises(ArnoldError, match=r"^m\.mzn:4\.10: "):
        model_from_text(text, Path("m.mzn"), keep_block=False)


def test_includes_are_found_where_minizinc_finds_them(write, minizinc):
    write(
        {
            "m/model.mzn": 'include "a.mzn"; include "sub/b.mzn"; include "table.mzn";'
            "output [show(a + b + c)];",
            "m/a.mzn": "int: shadowed = 1;",
            "m/table.mzn": "int: also_shadowed = 1;",
            "lib/a.mzn": "int: a = 1;",
            "m/sub/b.mzn": 'include "c.mzn"; int: b = 2; constraint b > 0;',
            "m/sub/c.mzn": 'include "b.mzn"; int: c = 4;',
        }
    )
    model = read_model(Path("m/model.mzn"), [Path("lib")])
    assert sorted(model.declarations) == ["a", "b", "c"]
    assert minizinc("-I", "lib", "m/model.mzn").startswith("7")
    assert [(c.place.file, c.span) for c in model.source.constraints] == [("m/sub/b.mzn", None)]


def test_a_model_is_read_without_minizinc(write):
    write({"model.mzn": 'include "globals.mzn"; include "own.mzn";', "own.mzn": "int: n;"})
    script = "import sys, arnold_mzn.cli.main as m; m.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "inspect", "model.mzn"],
        env={**os.environ, "PATH": ""},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stdout.split()[-2:]) == (0, ["n", "int"])
