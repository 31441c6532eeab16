"""The report: one page, with nothing to fetch and no script."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import PurePath

from arnold_mzn.emit import report_plots, summary
from arnold_mzn.emit.templating import render
from arnold_mzn.learn.evidence.facts import CurvePoint, Evidence, Exhibits, Picture, Sheet
from arnold_mzn.syntax.text import readable

_HUES = 10
_SHADES = 5
_BLANKS = ("0", "false")


def report_page(evidence: Evidence, exhibits: Exhibits) -> str:
    curve = list(exhibits.curve)
    if curve and evidence.recall:
        curve.append(CurvePoint(evidence.examples, evidence.recall.estimate, 1.0))
    drawn = evidence.looseness.plan if evidence.looseness else ()
    folder = _common_folder(evidence, exhibits.pictures)
    plots = map(report_plots.rule_plot, exhibits.spreads)
    page = render(
        "report.html.j2",
        title=PurePath(evidence.model).name,
        evidence=evidence,
        rules=list(zip(evidence.rules, plots, strict=False)),
        may_be_incomplete=any(summary.INCOMPLETE in warning for warning in evidence.warnings),
        warnings=[warning.replace("warning: ", "", 1) for warning in evidence.warnings],
        pictures=exhibits.pictures,
        colours=_colours([*(s for p in exhibits.pictures for s in p.sheets), *drawn]),
        curve=curve,
        curve_plot=report_plots.curve_plot(curve) if curve else None,
        gap_plot=report_plots.gap_plot(evidence.objective.trials) if evidence.objective else None,
        frame=report_plots,
        say=summary,
        short=lambda example: str(example).removeprefix(folder),
    )
    return readable(page)


def _common_folder(evidence: Evidence, pictures: Sequence[Picture]) -> str:
    """What the paths of all examples on the page begin with, and so need not say."""
    examples = [picture.example for picture in pictures]
    examples += [rule.witness.example for rule in evidence.rules if rule.witness]
    for outliers in (
        *(r.exceptions for r in evidence.rules),
        *(h.exceptions for h in evidence.hints),
    ):
        examples += [outlier.example for outlier in outliers]
    folders = zip(*(PurePath(example.file).parent.parts for example in examples), strict=False)
    shared = takewhile(lambda names: len(set(names)) == 1, folders)
    return "".join(names[0].removesuffix(os.sep) + os.sep for names in shared)


def _colours(sheets: Sequence[Sheet]) -> dict[str, Mapping[str, str]]:
    """For each variable, the style of each value. It is the same in every picture."""
    counts: dict[str, Counter[str]] = {}
    is_amount = {}
    for sheet in sheets:
        counts.setdefault(sheet.variable, Counter()).update(c for row in sheet.cells for c in row)
        is_amount[sheet.variable] = sheet.is_amount
    return {
        name: _shades(values) if is_amount[name] and len(values) > _HUES else _hues(values)
        for name, values in counts.items()
    }


def _hues(counts: Counter[str]) -> dict[str, str]:
    """The value that means nothing, or else the commonest, stays pale."""
    pale = next((text for text in _BLANKS if text in counts), counts.most_common(1)[0][0])
    others = sorted(text for text in counts if text != pale)
    return {pale: "pale", **{text: f"hue{k % _HUES}" for k, text in enumerate(others)}}


def _shades(counts: Counter[str]) -> dict[str, str]:
    ranked = sorted(counts, key=float)
    return {text: f"shade{k * _SHADES // len(ranked)}" for k, text in enumerate(ranked)}
