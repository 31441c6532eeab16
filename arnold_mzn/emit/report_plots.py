"""Where the marks of the report's plots go. The template draws them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from arnold_mzn.learn.evidence.facts import CurvePoint, Spread
from arnold_mzn.learn.objective.facts import PlanTrial

WIDTH, HEIGHT = 320, 180
LEFT, RIGHT, TOP, BOTTOM = 46, 308, 14, 142
_MOST_BARS = 40
_PIXELS_PER_DOT = 3


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    start: float
    end: float
    unit: str = ""
    names: tuple[str, ...] = ()
    """For an axis of categories, which stand at 1, 2 and so on."""

    def at(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        if self.names:
            return [(self.at(k), name) for k, name in enumerate(self.names, 1)]
        rough = (self.high - self.low) / 5
        scale = 10.0 ** math.floor(math.log10(rough))
        step = max(next(k * scale for k in (1, 2, 5, 10) if k * scale >= rough), 1)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.at(k * step), f"{k * step:g}{self.unit}") for k in counts]


@dataclass
class Plot:
    """Each mark ends with its style."""

    x: Axis
    y: Axis
    caption: str
    bars: list[tuple[float, float, float, float, str]] = field(default_factory=list)
    dots: list[tuple[float, float, float, str]] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)

    def add_line(self, points: Iterable[tuple[float, float]], style: str) -> None:
        self.lines.append((" ".join(f"{self.x.at(x)},{self.y.at(y)}" for x, y in points), style))


def rule_plot(spread: Spread) -> Plot | None:
    if not spread.points:
        return None
    if not spread.is_measured:
        return _tally(spread)
    is_constant = len({point[0] for point in spread.points}) == 1
    return _histogram(spread) if is_constant else _scatter(spread)


def _style(bound: float, value: float, is_broken: bool) -> str:
    return "broken" if is_broken else "tight" if math.isclose(bound, value) else "within"


def _tally(spread: Spread) -> Plot:
    broken = sum(count for _, _, count, is_broken in spread.points if is_broken)
    kept = sum(point[2] for point in spread.points) - broken
    plot = Plot(
        Axis("", 0.4, 2.6, LEFT, RIGHT, names=(f"followed: {kept:,}", f"broken: {broken:,}")),
        Axis("cases", 0, max(kept, broken) * 1.1, BOTTOM, TOP),
        "The places in the examples where the rule applies.",
    )
    for middle, count, style in ((1, kept, "within"), (2, broken, "broken")):
        height = max(BOTTOM - plot.y.at(count), 2 if count else 0)
        plot.bars.append((plot.x.at(middle) - 40, BOTTOM - height, 80, height, style))
    return plot


def _histogram(spread: Spread) -> Plot:
    bound = spread.points[0][0]
    ends = [bound, *(point[1] for point in spread.points)]
    width = max(math.ceil((max(ends) - min(ends)) / _MOST_BARS), 1)
    counts: Counter[tuple[float, str]] = Counter()
    for _, value, count, is_broken in spread.points:
        steps = math.copysign(math.ceil(abs(value - bound) / width), value - bound)
        counts[bound + steps * width, _style(bound, value, is_broken)] += count
    margin = 1.7 * width + 1e-9 * abs(bound)
    plot = Plot(
        Axis("value in the examples", min(ends) - margin, max(ends) + margin, LEFT, RIGHT),
        Axis("cases", 0, max(counts.values()) * 1.1, BOTTOM, TOP),
        f"How often each value occurs. The dashed line is the bound, {bound:g}.",
    )
    pixels = round(0.8 * (plot.x.at(bound + width) - plot.x.at(bound)), 1)
    for (value, style), count in counts.items():
        height = round(max(BOTTOM - plot.y.at(count), 2), 1)
        plot.bars.append((plot.x.at(value) - pixels / 2, BOTTOM - height, pixels, height, style))
    plot.add_line([(bound, 0), (bound, plot.y.high)], "bound")
    return plot


def _scatter(spread: Spread) -> Plot:
    x = _padded("bound", [point[0] for point in spread.points], LEFT, RIGHT)
    y = _padded("value", [x.low, x.high, *(point[1] for point in spread.points)], BOTTOM, TOP)
    plot = Plot(x, y, "Each value against its bound. On the dashed line they are equal.")
    counts: Counter[tuple[float, float, str]] = Counter()
    for bound, value, count, is_broken in spread.points:
        across, down = x.at(bound), y.at(value)
        if len(spread.points) > WIDTH:
            across, down = across - across % _PIXELS_PER_DOT, down - down % _PIXELS_PER_DOT
        counts[round(across, 1), round(down, 1), _style(bound, value, is_broken)] += count
    most = max(counts.values())
    for (across, down, style), count in counts.items():
        radius = 2.5 + 5 * math.sqrt(count / max(most, 20))
        plot.dots.append((across, down, round(radius, 1), style))
    plot.add_line([(x.low, x.low), (x.high, x.high)], "bound")
    return plot


def _padded(title: str, values: Sequence[float], start: float, end: float) -> Axis:
    margin = max(0.06 * (max(values) - min(values)), 0.4, 1e-9 * abs(max(values)))
    return Axis(title, min(values) - margin, max(values) + margin, start, end)


def gap_plot(trials: Sequence[PlanTrial]) -> Plot | None:
    if not trials:
        return None
    gaps = sorted(100 * trial.gap for trial in trials)
    plot = Plot(
        Axis("past plans, the best first", 0, len(gaps) + 1, LEFT, RIGHT),
        Axis("beaten by", 0, max(1.15 * gaps[-1], 5), BOTTOM, TOP, unit="%"),
        "By how much the best plan found beats each past plan.",
    )
    for place, gap in enumerate(gaps, 1):
        plot.dots.append((plot.x.at(place), plot.y.at(gap), 3, "tight" if gap else "within"))
    return plot


def curve_plot(points: Sequence[CurvePoint]) -> Plot:
    plot = Plot(
        Axis("examples learned from", 0, points[-1].examples * 1.05, LEFT, RIGHT),
        Axis("", 0, 104, BOTTOM, TOP, "%"),
        "The learning curve.",
    )
    for style, shares in (
        ("within", [point.recall for point in points]),
        ("tight", [point.found for point in points]),
    ):
        pairs = [(p.examples, 100 * share) for p, share in zip(points, shares, strict=True)]
        plot.add_line(pairs, style)
        radius = 4.5 if style == "within" else 2.8
        plot.dots += [(plot.x.at(x), plot.y.at(y), radius, style) for x, y in pairs]
    return plot
