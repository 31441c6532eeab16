from dataclasses import replace
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax import limits, nodes
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.nodes import Chain, Constant, Name, walk
from arnold_mzn.syntax.operators import depends_on_version
from arnold_mzn.syntax.parser import parse_data, parse_expression, parse_model, parse_solutions
from arnold_mzn.syntax.text import read_text
from benchmarks.corpus import standard_library
from benchmarks.printer import print_node
from benchmarks.roundtrip import print_back

SAMPLES = Path(__file__).parent / "samples"
MODELS = sorted(SAMPLES.glob("*.mzn"))


def parse(text):
    return parse_expression(text, "test")


def refusal(text, reader=parse_model):
    with pytest.raises(ArnoldError) as caught:
        reader(text, "m.mzn")
    return caught.value


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("a <-> b -> c \\/ d /\\ e = f", "a <-> (b -> (c \\/ (d /\\ (e = f))))"),
        ("a in b union c..d + e * f ^ g", "a in (b union (c..(d + (e * (f ^ g)))))"),
        ("not x = 1", "(not x) = 1"),
        ("-2^2", "(-2)^2"),
        ("-a ++ b", "-(a ++ b)"),
        ("a default -1 + 2", "(a default (-1)) + 2"),
        ("x<-1", "x <- 1"),
        ("a + let {int: b = 1} in b + c", "a + (let {int: b = 1} in (b + c))"),
        ("a = b :: note", "a = (b :: note)"),
        ("a ≤ b ∧ ¬c ∨ d ∈ e ∪ f", "((a <= b) /\\ (not c)) \\/ (d in (e union f))"),
        ("'a' == 1", "a = 1"),
    ],
)
def test_operators_group_as_in_minizinc(text, grouped):
    assert parse(text) == parse(grouped)


def test_a_run_of_operators_is_flat_unless_bracketed():
    a, b, c = map(Name, "abc")
    assert parse("a - b + c") == Chain(("-", "+"), (a, b, c))
    assert parse("a - (b + c)") == Chain(("-",), (a, Chain(("+",), (b, c))))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("010", 10),
        ("0x1F", 31),
        ("0o17", 15),
        ("1e2", 100.0),
        ("0x1p-2", 0.25),
        ("<>", None),
        (r'"\x41\101\t\"\\\xc3\xa9"', 'AA\t"\\é'),
    ],
)
def test_constants(text, value):
    assert parse(text) == Constant(value)


def test_constants_of_different_types_differ():
    assert len({parse("1"), parse("1.0"), parse("true"), parse("(1)")}) == 3


def test_arguments_become_generators_when_a_body_follows():
    assert parse("sum(i, j in S where p, k = i)(k)").generators == (
        nodes.Generator(("i", "j"), Name("S"), Name("p")),
        nodes.Generator(("k",), Name("i"), is_assignment=True),
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", True),
        ("(-2)^2", False),
        ("2^2", False),
        ("a union b intersect c", True),
        ("a intersect b union c", False),
    ],
)
def test_groupings_that_changed_between_versions_are_known(text, expected):
    assert depends_on_version(parse(text)) is expected


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_every_span_holds_its_node(path):
    document = parse_model(read_text(path), path.name)
    for item in document.items:
        assert parse_model(document.source(item), "item").items == (item,)
        for node in walk(item):
            if isinstance(node, nodes.Expression) and print_node(node) not in ("..", "output"):
                if not isinstance(node, nodes.Labelled | nodes.TableLiteral):
                    assert parse(document.source(node)) == node
                for child in nodes.children(node):
                    assert node.start <= child.start < child.end <= node.end


def test_printing_back_loses_no_byte():
    library = sorted((standard_library() / "std").glob("*.mzn"))[::8]
    assert library
    for path in [*MODELS, *library]:
        text = read_text(path)
        assert print_back(parse_model(text, path.name)) == text, path


def test_printing_back_notices_a_tree_that_lost_something():
    document = parse_model("var 1..3: x :: note = 2;", "m")
    for damage in ({"annotations": ()}, {"value": Constant(3)}, {"name": "y"}):
        damaged = replace(document, items=(replace(document.items[0], **damage),))
        assert print_back(damaged) != document.text


def test_a_windows_file_keeps_its_bytes_and_places(tmp_path):
    content = b"\xef\xbb\xbfint: n; % caf\xe9\r\n  int: m;\r\n"
    (tmp_path / "m.mzn").write_bytes(content)
    document = parse_model(read_text(tmp_path / "m.mzn"), "m")
    assert print_back(document).encode("utf-8", "surrogateescape") == content
    assert [str(document.place(item.start)) for item in document.items] == ["m:1.1", "m:2.3"]


def test_utf_16_is_read(tmp_path):
    (tmp_path / "d.dzn").write_text("n = 'é';", encoding="utf-16")
    assert read_text(tmp_path / "d.dzn") == "n = 'é';"


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("int: n\nint: m;", "2.1", "expected `;`, but found `int`"),
        ("int n;", "1.5", "expected `:`"),
        ("int: n = ;", "1.10", "expected an expression"),
        ("var 1..3: in;", "1.11", "needs quotes: 'in'"),
        ("constraint 1 < x < 3;", "1.18", "comparisons do not chain"),
        ("constraint x =< 3;", "1.15", "`<=`"),
        ("x[1] < 3;", "1.6", "begins with `constraint`"),
        ("constrant x > 1;", "1.11", "meant to be `constraint`"),
        ("solve minimise x;", "1.7", "meant to be `minimize`"),
        ("constraint forall(i in S)(\nx[i]", "1.26", "`(` is never closed"),
        ("constraint forall(i)(x);", "1.19", "expected a generator"),
        ("x = f(a where b);", "1.7", "needs a body"),
        ("x = [i | i];", "1.11", "`,` or `in`"),
        ("x = [| 1, 2\n | 3 |];", "2.4", "length 1, but the first has length 2"),
        ("x = [1: 1, 2: 2, 3];", "1.18", "an index to every element"),
        ("x = 1;;", "1.7", "expected an item"),
        ("x = 1 // why", "1.8", "begins with `%`"),
        ("constraint a && b;", "1.14", "`/\\`"),
        ("int: café;", "1.9", "single quotes"),
        ('x = "abc;', "1.5", "no closing"),
        ('x = "C:\\data";', "1.8", "no such escape"),
        ("a = 1; % one\rb = 2;\r", "1.8", "CR alone"),
        ("/**/ x = 1;", "1.1", "no closing `*/`"),
        ("x = 9223372036854775808;", "1.5", "over MiniZinc's limit"),
        pytest.param("x = " + "9" * 5000, "1.5", "over MiniZinc's limit", id="digits"),
        ("x = 1e999;", "1.5", "too large"),
    ],
)
def test_errors_name_place_and_cause(text, place, words):
    error = refusal(text)
    assert str(error.place) == f"m.mzn:{place}"
    assert words in error.message


def test_an_error_quotes_its_line():
    assert str(refusal("int: a;\r\n\tint: b = ];\r\n")).splitlines() == [
        "m.mzn:2.11: expected an expression, but found `]`",
        "   int: b = ];",
        "            ^",
    ]


def test_an_error_quotes_only_part_of_a_long_line():
    line, caret = refusal(f"x = [{'1, ' * 999}?{', 1' * 999}];").excerpt.splitlines()
    assert len(line) < 140
    assert line[len(caret) - 1] == "?"


def test_data_holds_only_assignments():
    assert refusal("n = 1;\nint: m = 2;", parse_data).place.line == 2


def test_solver_output_is_cut_at_its_lines():
    text = 's = "----------";\r\n----------\r\n/*\n----------\n*/ s = "b"\n----------\n==========\n'
    first, second, rest = parse_solutions(text, "out")
    assert first.items == (nodes.Assignment("s", Constant("----------")),)
    assert second.place(second.items[0].start).line == 5
    assert rest.items == ()
    assert refusal("x = 1;\n----------\nx = ;\n", parse_solutions).place.line == 3


def test_a_chain_of_ten_thousand_is_ordinary():
    text = "constraint " + " /\\ ".join(["x"] * 10_000) + ";"
    (item,) = parse_model(text, "m").items
    assert len(item.value.operands) == 10_000
    assert format_text(text).count("\n") == 10_001


@pytest.mark.parametrize(
    ("before", "after"),
    [
        *[("(", ")"), ("[", "]"), ("{", "}"), ("f(", ")"), ("", "[1]"), ('"\\(', ')"')],
        *[("if a then ", " endif"), ("let {} in ", ""), ("sum(i in S)(", ")")],
        ("[", " | i in S]"),
    ],
)
def test_nesting_works_up_to_the_limit_and_is_refused_past_it(before, after):
    def nested(depth):
        return f"x = {before * depth}y{after * depth};"

    deepest = nested(limits.MAX_NESTING - 3)
    (item,) = parse_model(deepest, "m").items
    assert parse_model(print_node(item), "m").items == (item,)
    assert parse_model(format_text(deepest), "m").items == (item,)
    assert item in {item}
    assert f"limit of {limits.MAX_NESTING}" in refusal(nested(3000)).message


@pytest.mark.parametrize("text", [r'x = "a\(3, y)b\(3, 1, z)"', r'x = "\(format(3, y))"'])
def test_a_width_in_a_string_prints_back_as_written(text):
    document = parse_model(text, "m")
    assert print_node(document.items[0]) == print_back(document) == text


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.dzn").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(ArnoldError, match="limit of 256 MB"):
        read_text(tmp_path / "huge.dzn")
