"""The fast paths for data, against the plain parser."""

import random
from itertools import islice, product

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax import nodes, packing
from arnold_mzn.syntax.parser import parse_data, parse_model, unpack

CELLS = (
    ["1", "-20", "0", "300"],
    ["1.5", "-2e3", "7"],
    ["true", "false"],
    ["Day", "e", "_x1", "E1"],
    ["{1, 20}", "{ -3 }", "{}", "2..5", "-1 .. -4"],
    ["{Day, 'a b'}", "{'x}'}", "{ }", "Day..'a..b'"],
    ["'a b'", "'true'", "Day", "'Dr. Ö'"],
    ["'a, b'", "'50%'", "'x|y:'", "'@0@'", "'$'", "']'", "Day"],
)
ODD = ["010", "- 1", "+1", "9" * 19, "1e999", "1.", "1..2", "_", "in", "infinity", "true", "Day"]
ODD += ["", ",", "|", "1 2", "1:", "a: 1", "% ] |\n", "NaN", "{1 2}", "{,}"]
ODD += [
    "{3,}",
    "{1..2}",
    "{{1}}",
    "{1}{2}",
    "}",
    "{",
    "1..2..3",
    "1...2",
    "1.5..2",
    "..2",
    "{true}",
]
ODD += ["'a''b'", "'a'1", "'", "''", "% it's\n", "-", "1-2", "--1", "{1}2", "{a: 1}", "{1 | 2}"]


def random_array(chance):
    kind = chance.choice(CELLS)
    width, height = chance.randint(1, 3), chance.randint(1, 3)

    def label():
        return chance.choice(["a", "b", "0", "-1", "'c d'"]) + ":"

    def cell():
        return chance.choice(ODD if chance.random() < 0.06 else kind)

    def row(labelled):
        cells = ((label() if labelled else "") + cell() for _ in range(width))
        return chance.choice([",", " ,\n", ", % c\n"]).join(cells) + chance.choice(["", " ", ","])

    if chance.random() < 0.4:
        return f"[{row(chance.random() < 0.3)}]"
    header = [" ".join(label() for _ in range(width))] * (chance.random() < 0.3)
    labelled = chance.random() < 0.3
    rows = [(label() if labelled else "") + row(False) for _ in range(height)]
    return f"[|{'|'.join(header + rows)}{chance.choice(['', '| '])}|]"


def plain_value(node):
    if isinstance(node, nodes.SetLiteral):
        return list(map(plain_value, node.elements))
    if isinstance(node, nodes.Range):
        return plain_value(node.low), plain_value(node.high)
    if isinstance(node, nodes.Unary):
        return -node.operand.value
    return node.name if isinstance(node, nodes.Name) else node.value


def contents(node):
    if isinstance(node, nodes.TableLiteral):
        shape = (len(node.rows), len(node.rows[0].cells))
        cells = [cell for row in node.rows for cell in row.cells]
        labels = [[row.label for row in node.rows if row.label], node.column_labels]
    else:
        shape = (len(node.elements),)
        labels = [[cell.label for cell in node.elements if isinstance(cell, nodes.Labelled)]]
        cells = [cell.value if labels[0] else cell for cell in node.elements]
    return shape, tuple(map(plain_value, cells)), tuple(tuple(map(plain_value, a)) for a in labels)


def packed_contents(array):
    cells = [array.names[value] for value in array.values] if array.names else list(array.values)
    if array.sizes:
        following = iter(cells)
        sets = enumerate(list(islice(following, size)) for size in array.sizes)
        cells = [tuple(members) if cell in array.ranges else members for cell, members in sets]
    return array.shape, tuple(cells), array.labels


def outcome(reader, text):
    try:
        return reader(text, "d")
    except ArnoldError as error:
        return str(error)


def spans(root):
    return [(node.start, node.end) for node in nodes.walk(root)]


@pytest.mark.parametrize("long", [0, 1000])
def test_packed_and_plain_arrays_agree(long, monkeypatch):
    monkeypatch.setattr(packing, "_LONG", long)
    chance = random.Random(long)
    kinds = set()
    for _ in range(2500):
        text = f"x = {random_array(chance)};"
        fast, slow = outcome(parse_data, text), outcome(parse_model, text)
        if isinstance(slow, str):
            assert fast == slow, text
            continue
        array, plain = fast.items[0].value, slow.items[0].value
        if isinstance(array, nodes.PackedArray):
            kinds.add((array.kind, len(array.shape), bool(array.sizes)))
            assert repr(packed_contents(array)) == repr(contents(plain)), text
            array = unpack(fast, array)
        assert (array, spans(array)) == (plain, spans(plain)), text
    assert len(kinds) == 12


def test_numpy_reads_only_what_the_parser_reads_alike(monkeypatch):
    monkeypatch.setattr(packing, "_LONG", 0)
    texts = ["".join(letters) for n in range(1, 7) for letters in product("1-, ", repeat=n)]
    packed = {text: packing.pack_array(f"[{text}]", 0) for text in texts}
    assert list(packed["1, -11"].values) == [1, -11]
    for text in filter(packed.get, texts):
        (item,) = parse_model(f"x = [{text}];", "d").items
        assert packed_contents(packed[text]) == contents(item.value), text


@pytest.mark.parametrize(
    "value",
    [
        "array3d(1..1, A, 1..2, [1, 2])",
        "\n[| mon: tue:\n | zoe: day, off % note\n |]",
        "[0: -1, 1: 0]",
        "['old oak': {1,3}, elm: 2..4, ash: {}]",
        "[| 'Müller, A.', elm | elm, elm |]",
    ],
)
def test_what_solvers_print_is_packed(value):
    (item,) = parse_data(f"x = {value};", "d").items
    assert any(isinstance(node, nodes.PackedArray) for node in nodes.walk(item))
