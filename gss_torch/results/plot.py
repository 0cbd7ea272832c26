"""A result's front as a matplotlib figure, in the colours of the report."""

from itertools import combinations

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gss_torch.objectives.registry import MEASURES
from gss_torch.results import quantities
from gss_torch.results.front import Front
from gss_torch.results.summary import describe_value
from gss_torch.wording import counted

_COLOURS = {"not flyable": "#98a2ad", "flyable": "#3f9d5b", "recommended": "#e8710a"}  # the last is drawn on top
_MOST_FOR_PAIRS = 4  # objectives


def draw(outcome: Front) -> Figure:
    shown = outcome.telling
    kinds = np.array(["flyable" if flies else "not flyable" for flies in outcome.flyable])
    groups = {
        kind: [int(row) for row in np.flatnonzero(kinds == kind) if row != outcome.recommended] for kind in _COLOURS
    }
    groups["recommended"] = [outcome.recommended]
    title = f"{outcome.instance.name}: {counted(len(kinds), 'schedule')}"
    if outcome.excess is not None and outcome.excess.any():
        title += ", infeasible"
    with plt.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        if len(shown) == 1:
            figure = _course(outcome, shown, groups)
        elif len(shown) <= _MOST_FOR_PAIRS:
            figure = _pairs(outcome, shown, groups)
        else:
            figure = _parallel(outcome, shown, groups)
        figure.suptitle(title)
        labels = {"recommended": f"recommended ({kinds[outcome.recommended]})"}
        marks = [
            Line2D([], [], color=colour, marker="o", linestyle="", label=labels.get(kind, kind))
            for kind, colour in _COLOURS.items()
            if groups[kind]
        ]
        figure.legend(handles=marks, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _label(outcome: Front, at: int) -> str:
    objective = outcome.scale.objectives[at]
    unit = MEASURES[objective.name].unit if quantities.is_trade_off(outcome) else ""
    name = f"{objective.name}, {unit}" if unit else objective.name
    return f"{name} ({'more' if objective.maximize else 'less'} is better)"


def _course(outcome: Front, shown: list[int], groups: dict[str, list[int]]) -> Figure:
    """One objective has a front of one point, so the way there is drawn too."""
    figure, panel = plt.subplots(figsize=(6, 4.2), layout="constrained")
    objective = outcome.scale.objectives[0]
    panel.plot(*outcome.course.get(f"best {objective.name}", ([], [])), color="#3b75af")
    for kind, rows in groups.items():
        counts = [outcome.facts.get("evaluations", 0)] * len(rows)
        panel.scatter(counts, outcome.objectives[rows, shown[0]], color=_COLOURS[kind], zorder=3)
    panel.set(xlabel="evaluations", ylabel=_label(outcome, 0))
    return figure


def _pairs(outcome: Front, shown: list[int], groups: dict[str, list[int]]) -> Figure:
    pairs = list(combinations(shown, 2))
    down, across = -(-len(pairs) // 3), min(3, len(pairs))
    size = max(6, 3.8 * across), 3.2 * down + 1
    figure, panels = plt.subplots(down, across, figsize=size, layout="constrained", squeeze=False)
    for panel, (x, y) in zip(panels.flat, pairs, strict=True):
        for kind, rows in groups.items():
            area = 60 if kind == "recommended" else 20
            panel.scatter(outcome.objectives[rows, x], outcome.objectives[rows, y], area, _COLOURS[kind])
        panel.set(xlabel=_label(outcome, x), ylabel=_label(outcome, y))
        panel.locator_params(nbins=5)
    return figure


def _parallel(outcome: Front, shown: list[int], groups: dict[str, list[int]]) -> Figure:
    """Each axis spans the front's own values, with the best at the top."""
    figure, panel = plt.subplots(figsize=(max(7, 1.4 * len(shown)), 4.8), layout="constrained")
    values, signs = outcome.objectives[:, shown], np.sign(outcome.scale.span[shown])
    worst, best = (values * signs).min(axis=0) * signs, (values * signs).max(axis=0) * signs
    heights = np.divide(values - worst, best - worst, out=np.full(values.shape, 0.5), where=best != worst)
    for kind, rows in groups.items():
        width, alpha = (2.5, 1.0) if kind == "recommended" else (0.8, 0.7)
        panel.plot(heights[rows].T, color=_COLOURS[kind], linewidth=width, alpha=alpha)
    names = [outcome.scale.names[at] for at in shown]
    for place, name in enumerate(names):
        panel.vlines(place, 0, 1, color="#39424e", linewidth=0.8)
        for height, value in ((-0.05, worst[place]), (1.05, best[place])):
            panel.text(place, height, describe_value(name, value), ha="center", va="center", fontsize="small")
    panel.set_xticks(range(len(names)), names)
    panel.set_yticks([0, 1], ["worst", "best"])
    panel.set(xlim=(-0.4, len(names) - 0.6), ylim=(-0.1, 1.1))
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    return figure
