import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.solvers.driver.compiler import compile_check, values_of


def test_errors_lie_in_the_users_file(source_of):
    source = source_of("int: n;\nvar 1..n: x;\nconstraint x > y;\n")
    with pytest.raises(ArnoldError, match=r"model\.mzn:3\.16: .*undefined identifier `y'"):
        compile_check(source.text, source, "n = 2;")


def test_a_long_model_is_still_checked(source_of):
    source = source_of("var 1..9: x;\n" + "constraint x > 0;\n" * 2000)
    compile_check(source.text, source, "")
    with pytest.raises(ArnoldError, match="2002"):
        compile_check(source.text + "constraint y;", source, "")


def test_relative_includes_resolve_and_the_library_wins(source_of, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a.mzn").write_text('include "../b.mzn"; int: a = b + 1')
    (tmp_path / "b.mzn").write_text('include "parts/a.mzn"; int: b = 4;')
    (tmp_path / "knapsack.mzn").write_text("not MiniZinc")
    source = source_of('include "parts/a.mzn"; include "knapsack.mzn"; enum E = {P, Q} % end')
    assert values_of(source, "", ["a", "[Q]", "{1, 5}"]) == [5, [{"e": "Q"}], {"set": [1, 5]}]
    (tmp_path / "b.mzn").write_text("\nint: b = c;")
    with pytest.raises(ArnoldError, match=r"b\.mzn:2\.10"):
        values_of(source, "", ["a"])


def test_no_minizinc(source_of, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ArnoldError, match="MiniZinc is not installed"):
        compile_check("", source_of(""), "")
