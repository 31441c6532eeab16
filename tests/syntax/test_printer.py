import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.names import is_reserved, quote_name, quote_string
from arnold_mzn.syntax.parser import parse_expression, parse_model
from benchmarks.corpus import standard_library
from benchmarks.printer import print_node

RUNS = ["<->", "-> <-", "\\/ xor", "/\\", "union diff intersect", "+ - ~+", "* / div mod", "^"]
RUNS += ["++", "default", "`max`"]
SINGLES = ["=", "!=", "<", ">=", "~=", "in", "subset"]

names = st.sampled_from(["a", "x1", "_y", "in", "two words", "é", "a_rather_long_name" * 2])
texts = st.text(max_size=5)
leaves = st.one_of(
    st.builds(nodes.Name, names),
    st.builds(nodes.Anonymous),
    st.builds(
        nodes.Constant,
        st.none() | st.booleans() | st.integers(0, 2**63 - 1) | st.floats(min_value=1e-99) | texts,
    ),
)


def some(parts, least=1):
    return st.lists(parts, min_size=least, max_size=3).map(tuple)


def chain(signs, operands):
    return nodes.Chain(tuple((signs.split() * 2)[: len(operands) - 1]), operands)


def compound(inner):
    optional = st.none() | inner
    generators = some(st.builds(nodes.Generator, some(names), inner, optional))
    field = st.builds(nodes.Labelled, st.builds(nodes.Name, names), inner)
    local = st.builds(
        nodes.DeclarationClause, st.builds(nodes.BasicType, inner), names, value=optional
    )
    return st.one_of(
        st.builds(chain, st.sampled_from(RUNS), some(inner, 2)),
        st.builds(chain, st.sampled_from(SINGLES), st.tuples(inner, inner)),
        st.builds(nodes.Unary, st.sampled_from(["-", "+", "not", "^-1"]), inner),
        st.builds(nodes.Range, inner, optional, st.sampled_from(["..", "<..", "..<", "<..<"])),
        st.builds(nodes.Range, st.none(), inner),
        st.builds(nodes.Interpolation, st.tuples(texts, texts), st.tuples(inner)),
        st.builds(nodes.SetLiteral, some(inner, 0)),
        st.builds(nodes.ArrayLiteral, some(inner, 0)),
        st.builds(nodes.TupleLiteral, some(inner)),
        st.builds(nodes.RecordLiteral, some(field)),
        st.builds(
            nodes.TableLiteral, some(st.builds(nodes.Row, st.none(), st.tuples(inner, inner)))
        ),
        st.builds(nodes.Comprehension, inner, generators, st.booleans()),
        st.builds(nodes.Call, names, some(inner, 0)),
        st.builds(nodes.GeneratorCall, names, generators, inner),
        st.builds(nodes.Access, inner, some(inner)),
        st.builds(nodes.FieldAccess, inner, names | st.integers(1, 3)),
        st.builds(nodes.IfThenElse, st.tuples(inner), st.tuples(inner), optional),
        st.builds(nodes.Let, some(local | st.builds(nodes.ConstraintClause, inner), 0), inner),
        st.builds(nodes.Annotated, inner, some(inner)),
    )


@settings(max_examples=250)
@given(st.recursive(leaves, compound, max_leaves=20))
def test_a_printed_expression_parses_back_even_when_formatted(expression):
    text = print_node(expression)
    assert parse_expression(text, "printed") == expression
    formatted = format_text(f"constraint {text};")
    assert parse_model(formatted, "formatted").items == (nodes.ConstraintClause(expression),)
    assert format_text(formatted) == formatted


def run_minizinc(model):
    command = ["minizinc", "-G", "std", "--input-from-stdin"]
    return subprocess.run(command, input=model.encode(), capture_output=True)


def test_minizinc_reads_our_strings_and_names_as_the_text_they_hold():
    awkward = 'a"; b\\(c) \\ %d /* é\t\r\n\x01f'
    model = f"int: {quote_name('array')} = 1; int: {quote_name('é; x')} = 2;"
    result = run_minizinc(f"{model} output [{quote_string(awkward)}];")
    assert result.stdout.decode().startswith(awkward)


@pytest.mark.parametrize("text", ["it's", "-", "in", ""])
def test_some_text_is_no_name_even_in_quotes(text):
    assert run_minizinc(f"enum CODE = {{'{text}'}}; var CODE: code;").returncode != 0
    with pytest.raises(ArnoldError):
        quote_name(text)


def test_every_name_that_the_installed_library_declares_is_reserved():
    declared = [
        item.name
        for path in (standard_library() / "std" / "stdlib").glob("stdlib_[ald]*.mzn")
        for item in parse_model(path.read_text("utf-8"), path.name).items
        if isinstance(item, nodes.DeclarationClause) or getattr(item, "kind", "") == "annotation"
        if not getattr(item, "parameters", ())
    ]
    assert "first_fail" in declared
    assert [name for name in declared if not is_reserved(name)] == []


def test_minizinc_takes_the_names_that_are_not_reserved():
    assert run_minizinc("int: largest = 1;").returncode != 0
    free = ["x", "b", "count", "sum", "SAT", "random", "objective"]
    assert not any(map(is_reserved, free))
    assert is_reserved("x", for_enum=True)
    model = f'include "globals.mzn"; enum CODE = {{{", ".join(free)}}}; var CODE: code;'
    assert run_minizinc(model).returncode == 0
