"""Mutate MiniZinc files at random: each must give a result or a located error, within caps.

Run from the project's root: python benchmarks/fuzz.py FOLDER... --cases 5000
A model's first `.dzn` file beside it is its data, and is mutated too.
"""

from __future__ import annotations

import argparse
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.lexer import COMMENT, tokenize
from arnold_mzn.syntax.parser import parse_any
from arnold_mzn.syntax.text import read_text

MAX_SAMPLE_BYTES = 6000
PIECES = re.compile(r"\w+|\s+|.")
INSERTS = (
    *("(", ")", "[", "]", "{", "}", "[|", "|]", "|", ",", ";", ":", "::", "..", "-", "+", "++"),
    *('"', "'", "\\(", "/*", "_", "<>", "^", ".", "=", " in ", " where ", " var ", " opt "),
    *(" set of ", " not ", " div 0", "\0", "\udce9", "≤", "\n----------\n", "(" * 200),
)
VALUES = ("0", "-1", "1000000000", "9" * 19, "1e999", "2.5", "true", "[]", "{}", "1..0", '"a"')
LAYOUT = (" ", "\n", "\n\n\n", "\r\n", "\t", " % note\n", "\n% note\n", "/* a */", "/* a\n b */")


def mutate(text: str, chance: random.Random) -> str:
    pieces = PIECES.findall(text) or [""]
    words = [index for index, piece in enumerate(pieces) if piece[:1].isalnum()] or [0]
    kind = chance.randrange(7)
    for _ in range(chance.randint(1, 40 if kind < 2 else 2)):
        spot, word = chance.randrange(len(pieces)), chance.choice(words)
        if kind < 2:
            pieces[spot] += chance.choice(LAYOUT) if pieces[spot] in "()[]{},;=|* " else ""
        elif kind == 2:
            pieces[spot] = ""
        elif kind == 3:
            pieces[spot] += chance.choice(INSERTS)
        elif kind == 4:
            pieces[word] = pieces[chance.choice(words)]
        elif kind == 5:
            pieces[word] = chance.choice(VALUES)
        else:
            pieces[spot] *= chance.choice((2, 3, 300))
    return "".join(pieces[: chance.randrange(len(pieces))] if chance.random() < 0.03 else pieces)


def tokens_and_comments(text: str) -> list[object]:
    found: list[object] = []
    end = 0
    for token in tokenize(text, solver_lines=True):
        found += [comment.split() for comment in re.findall(COMMENT, text[end : token.start])]
        found.append(token.text)
        end = token.end
    return found


def check_syntax(text: str) -> str:
    try:
        items = parse_any(text, "case")
    except ArnoldError as error:
        assert error.place and error.place.line and error.excerpt.endswith("^"), error
        return "syntax: located error"
    formatted = format_text(text)
    assert parse_any(formatted, "formatted") == items, "formatting changed the tree"
    assert tokens_and_comments(formatted) == tokens_and_comments(text), "a token changed"
    assert format_text(formatted) == formatted, "formatting twice changed the text"
    return "syntax: result"


def check_loading(model: Path, data: list[Path]) -> str:
    try:
        load_problem(read_model(model), data, need_examples=False)
    except ArnoldError as error:
        return "loading: located error" if error.place else "loading: error with no place"
    return "loading: result"


def find_samples(folders: list[Path]) -> list[list[Path]]:
    def small(paths: list[Path]) -> list[Path]:
        return [path for path in sorted(paths) if path.stat().st_size <= MAX_SAMPLE_BYTES]

    models = small([path for folder in folders for path in folder.rglob("*.mzn")])
    return [[model, *small([*model.parent.glob("*.dzn")])[:1]] for model in models]


def run_case(sample: list[Path], chance: random.Random, folder: Path, load: bool) -> list[str]:
    texts = [read_text(path) for path in sample]
    victim = chance.randrange(len(texts))
    texts[victim] = mutate(texts[victim], chance)
    copies = [folder / f"case{path.suffix}" for path in sample]
    for copy, text in zip(copies, texts, strict=True):
        copy.write_bytes(text.encode("utf-8", "surrogateescape"))
    outcomes = [check_syntax(texts[victim])]
    return [*outcomes, check_loading(copies[0], copies[1:])] if load else outcomes


class Overtime(BaseException):
    """Not an `Exception`, so that the code under test cannot swallow it."""


def raise_overtime(*_: object) -> None:
    raise Overtime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="a case's number is its seed")
    parser.add_argument("--load", action="store_true", help="also load each model with its data")
    parser.add_argument("--seconds", type=int, default=30, help="cap on one case")
    parser.add_argument("--megabytes", type=int, default=2048, help="cap on the address space")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (options.megabytes * 2**20,) * 2)
    signal.signal(signal.SIGALRM, raise_overtime)
    samples = find_samples(options.folders)
    kept = Path(tempfile.mkdtemp(prefix="arnold-fuzz-"))
    counts: Counter[str] = Counter()
    for case in range(options.first, options.first + options.cases):
        chance = random.Random(case)
        with tempfile.TemporaryDirectory(dir=kept) as scratch:
            signal.alarm(options.seconds)
            try:
                counts.update(run_case(chance.choice(samples), chance, Path(scratch), options.load))
            except (Exception, Overtime):
                counts["FAILED"] += 1
                folder = Path(scratch).rename(kept / str(case))
                print(f"{folder}\n{traceback.format_exc(limit=-2)}", file=sys.stderr, flush=True)
            finally:
                signal.alarm(0)
    for outcome, count in sorted(counts.items()):
        print(f"{outcome:32} {count}")
    if not counts["FAILED"]:
        kept.rmdir()
    return int(counts["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main())
