"""numpy and MiniZinc agree on random rules of the grammar, for random assignments."""

import itertools
import json
import random
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from arnold_mzn.formats.dzn import format_assignment
from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.grammar.search import search, vocabulary_of
from arnold_mzn.learn.grammar.special import SPECIAL_PRODUCTIONS
from arnold_mzn.learn.settings import Settings
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.problem.instances import Origin, Place
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import Product
from arnold_mzn.rules.leaves import ONE, Number, Read
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.fold import total
from arnold_mzn.rules.written import write_rules

MODELS = sorted((Path(__file__).parent / "models").glob("*.mzn"))
COUNT = 3


def with_random_examples(path):
    problem = load_problem(read_model(path), [], need_examples=False)
    instance, rng = problem.instances[0], np.random.default_rng(1)
    examples = {}
    for tensor in problem.variables:
        shape = (COUNT, *instance.shape(tensor))
        if tensor.kind is Kind.INT:
            examples[tensor.name] = rng.choice(instance.extents[tensor.values].members, shape)
        else:
            examples[tensor.name] = rng.random(shape) < 0.5
        if tensor.name == "makes":  # one 1 in a line, so that the views of such tables appear
            examples[tensor.name][..., 1] = 1 - examples[tensor.name][..., 0]
    origins = (Origin(Place("random")),) * COUNT
    return replace(problem, instances=(replace(instance, examples=examples, origins=origins),))


def as_rule(node, scope, rng):
    """A term gets a bound that the first assignment just meets, so that both verdicts occur."""
    if node.is_boolean:
        return holds(node)
    op = rng.choice(["<=", ">=", "="])
    values = Rule(node, op, ONE).sides(scope)[0][:, 0]
    extreme = np.floor(values.min(initial=9)) if op == ">=" else np.ceil(values.max(initial=0))
    return Rule(node, op, Number(int(extreme)))


def one_of_each_form(problem):
    """Of the terms, the special productions, and the rules that the search suggests."""
    examples, rng = Examples(problem), random.Random(0)
    variables = vocabulary_of(examples, Settings(), Clock())
    terms = [term for term in variables.stock.terms if term.node.is_variable and term.is_amount]
    rules = [as_rule(term.node, examples.scopes[0], rng) for term in terms]
    rules += [rule for produce in SPECIAL_PRODUCTIONS for rule in produce(variables)]
    found = search(Examples(first_example(problem)), Settings(), Allowance(thrift=0), Clock())
    rules += [one.rule for one in (*found.candidates, *found.waiting)]
    by_form = {}
    for rule in rules:
        if examples.affords(rule) and rule.is_negatable:
            by_form.setdefault(frozenset(type(part) for part in rule.parts), []).append(rule)
    forms = list(by_form.values())
    rare = [alike for alike in forms if len(alike) < 3]
    return [rng.choice(alike) for alike in (*rng.sample(forms, 70), *rare[:30])]


def first_example(problem):
    return replace(problem, instances=(problem.instances[0].only([0]),))


def broken_cells(entry):
    """`forall(generators)(body)` as `sum(generators)(not (body))`."""
    text = entry.expression
    if not text.startswith("forall(") or not entry.rule.indices:
        return f"bool2int(not ({text}))"
    depths = itertools.accumulate((c == "(") - (c == ")") for c in text)
    end = next(k for k, depth in enumerate(depths) if k > len("forall") and depth == 0) + 1
    return f"sum{text[len('forall') : end]}(not {text[end:]})"


def verdicts_of_minizinc(problem, rules, folder):
    """For each assignment, how many cells of each rule MiniZinc finds broken."""
    written = write_rules(problem.source, rules)
    items = [f'include "{file}";' for file in sorted({f for w in written for f in w.includes})]
    for entry in written:
        items += entry.declarations
    counts = [broken_cells(entry) for entry in written]
    items.append(f"array[int] of var int: broken :: add_to_output = [{', '.join(counts)}];")
    (folder / "m.mzn").write_text(problem.source.text + "\n".join(items))
    instance = problem.instances[0]
    for position in range(COUNT):
        (folder / "d.dzn").write_text(
            format_assignment(problem, instance, instance.example(position))
        )
        call = [
            "minizinc",
            "--solver",
            "gecode",
            "-G",
            "std",
            "--output-mode",
            "json",
            "m.mzn",
            "d.dzn",
        ]
        done = subprocess.run(call, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
        yield json.loads(done.stdout.split("----------")[0])["broken"]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_both_find_the_same_number_of_broken_cells(path, tmp_path):
    problem = with_random_examples(path)
    rules = one_of_each_form(problem)
    scope = Scope.of_examples(problem.instances[0])
    texts = [entry.expression for entry in write_rules(problem.source, rules)]
    # A global constraint is broken once, in however many cells.
    pairs = zip(rules, texts, strict=True)
    ours = np.array(
        [r.breaks(scope) if t.startswith("forall(") else r.refuses(scope) for r, t in pairs]
    )
    theirs = np.array(list(verdicts_of_minizinc(problem, rules, tmp_path))).T
    assert [text for text, a, b in zip(texts, ours, theirs, strict=True) if (a != b).any()] == []
    assert len(rules) > 25 and (ours == 0).any() and (ours > 1).any()


def test_a_product_beyond_64_bits_is_exact():
    problem = with_random_examples(MODELS[0])
    score = Read.of(next(t for t in problem.variables if t.name == "score"))
    scope = Scope(problem.instances[0], {"score": np.full((4, 4, 1), 2**40 + 1)})
    square = total(Product((score, score)), score.indices)
    assert scope.value(square).values.tolist() == [16 * (2**40 + 1) ** 2]
