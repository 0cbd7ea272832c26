"""The paper's figures. Those of single instances are drawn for up to three, evenly spaced through the study."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gss_torch.objectives.objective import PAPER, Objective, Scale
from gss_torch.study.analysis import (
    Finished,
    common_scales,
    dominated_by,
    first_run,
    ga_points,
    method_of,
    objectives_of,
)
from gss_torch.study.statistics import Floats
from gss_torch.study.worker import Record

Methods = dict[str, list[Record]]
_GA_COLOUR = "#c01c28"
_COLOURS = (
    "#3b75af",
    "#e8913a",
    "#4f9d58",
    "#8d69b8",
    "#7f5a4d",
    "#2fa7b8",
    "#c76fa9",
    "#9cb43a",
    "#555555",
    "#274a78",
)


def make_figures(finished: Finished, runs: pd.DataFrame) -> Iterator[tuple[str, Figure]]:
    everything: dict[str, Methods] = defaultdict(lambda: defaultdict(list))
    scales, names = common_scales(finished), [one.name for one in objectives_of(first_run(finished))]
    for (run, record), volume in zip(finished, runs.hypervolume, strict=True):
        method = method_of(run.settings.algorithm, run.variant)
        everything[run.instance.name][method].append(record | {"hypervolume": volume})
    step, points = math.ceil(len(everything) / 3), ga_points(runs, names)
    chosen = dict(list(everything.items())[::step])
    fronts, ga = (_only(everything, wanted) for wanted in (False, True))
    if fronts:
        yield (
            "hypervolume",
            _boxes(
                "hypervolume",
                {
                    name: {method: [one["hypervolume"] for one in some] for method, some in methods.items()}
                    for name, methods in list(fronts.items())[:50]
                },
            ),
        )
        yield "convergence", _convergence(_only(chosen, False) or fronts, 1, "median hypervolume")
    if ga:
        yield "convergence-ga", _convergence(_only(chosen, True) or ga, 2, "median weighted score")
    yield (
        "lengths",
        _boxes(
            "events in a final schedule",
            {
                name: {method: [n for one in some for n in one["events"]] for method, some in methods.items()}
                for name, methods in chosen.items()
            },
        ),
    )
    if len(names) == 1:  # so there is no front to draw
        return
    for number, (name, methods) in enumerate(_only(chosen, ga=False).items(), 1):
        point = next((point for (instance, _), point in points.items() if instance == name), None)
        scores = {method: np.array(some[0]["scores"]) for method, some in methods.items()}
        firsts = {method: table[scales[name].front_rows(table)] for method, table in scores.items()}
        yield f"pairs-{number}", _pairs(name, firsts, point, scales[name])
        yield f"parallel-{number}", _parallel(name, firsts, point, scales[name])


def _only(instances: dict[str, Methods], ga: bool) -> dict[str, Methods]:
    kept = {
        name: {method: some for method, some in methods.items() if (some[0]["settings"]["algorithm"] == "ga") == ga}
        for name, methods in instances.items()
    }
    return {name: methods for name, methods in kept.items() if methods}


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _panels(
    count: int, most_across: int, width: float, height: float, title: str = "", **shared: bool
) -> tuple[Figure, list[Axes]]:
    across, down = min(count, most_across), math.ceil(count / most_across)
    figure = Figure(figsize=(max(6, width * across), height * down + 0.5), layout="constrained")
    axes = list(figure.subplots(down, across, squeeze=False, **shared).flat)  # type: ignore[call-overload]
    for spare in axes[count:]:
        spare.remove()
    if title:
        figure.suptitle(title)
    return figure, axes[:count]


def _legend(figure: Figure, panel: Axes) -> None:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right center", frameon=False)


def _boxes(label: str, values: dict[str, dict[str, list[float]]]) -> Figure:
    methods = list(dict.fromkeys(method for some in values.values() for method in some))
    figure, axes = _panels(
        len(values),
        5,
        2.6 + len(max(methods, key=len)) / 14 / min(5, len(values)),
        0.9 + 0.24 * len(methods),
        sharey=True,
    )
    for panel, (name, some) in zip(axes, values.items(), strict=True):
        drawn = panel.boxplot(
            [some.get(method, []) for method in methods],
            orientation="horizontal",
            patch_artist=True,
            widths=0.6,
            flierprops={"markersize": 2},
            medianprops={"color": "black"},
        )
        for index, box in enumerate(drawn["boxes"]):
            box.set_facecolor(_colour(index))
        panel.set_yticks(range(1, len(methods) + 1), methods)
        panel.set(title=name, ylim=(len(methods) + 0.5, 0.5))
    figure.supxlabel(label, fontsize="medium")
    return figure


def _convergence(instances: dict[str, Methods], column: int, label: str) -> Figure:
    figure, axes = _panels(len(instances), 3, 4.2, 3.2)
    for panel, (name, methods) in zip(axes, instances.items(), strict=True):
        for index, (method, some) in enumerate(methods.items()):
            traces = np.array([one["trace"] for one in some])
            panel.plot(
                traces[0, :, 0] / 1000,
                np.median(traces[:, :, column], axis=0),
                color=_colour(index),
                linestyle=("-", "--", ":")[index // len(_COLOURS) % 3],
                label=method,
            )
        panel.set(title=name, xlabel="thousands of evaluations")
    axes[0].set_ylabel(label)
    _legend(figure, axes[0])
    return figure


def _label(objective: Objective) -> str:
    return objective.name if objective.maximize else f"{objective.name} (less is better)"


def _pairs(name: str, fronts: dict[str, Floats], point: Floats | None, scale: Scale) -> Figure:
    pairs = list(combinations(range(len(scale.names)), 2))
    figure, axes = _panels(len(pairs), 3 if len(pairs) < 10 else 5, 3.9, 3.1, f"{name}: the fronts of the first seed")
    for panel, (across, up) in zip(axes, pairs, strict=True):
        for index, (method, front) in enumerate(fronts.items()):
            panel.scatter(front[:, across], front[:, up], 9, _colour(index), alpha=0.75, linewidths=0, label=method)
        if point is not None:
            panel.scatter(point[across], point[up], 110, _GA_COLOUR, marker="^", edgecolors="white", label="GA, median")
        panel.set(xlabel=_label(scale.objectives[across]), ylabel=_label(scale.objectives[up]))
    _legend(figure, axes[0])
    return figure


def _parallel(name: str, fronts: dict[str, Floats], point: Floats | None, scale: Scale) -> Figure:
    """Up is better. An axis that is not in percent runs between the two values under it."""
    seen = np.vstack([*fronts.values(), *([] if point is None else [point]), scale.worst, scale.worst + scale.span])
    worst, best = np.where(scale.span > 0, [seen.min(0), seen.max(0)], [seen.max(0), seen.min(0)])
    labels = [
        own if own in PAPER.names else f"{own}\n{top:.3g} at 100\n{bottom:.3g} at 0"
        for own, bottom, top in zip(scale.names, worst, best, strict=True)
    ]
    key = "" if point is None else " Red is the GA's median, and orange is dominated by it."
    title = f"{name}: the fronts of the first seed." + (key if len(fronts) > 2 else key.replace(" ", "\n", 1))
    figure, axes = _panels(len(fronts), 3, max(3.9, 0.975 * len(labels)), 2.7, title, sharey=True)
    median = np.zeros(len(labels)) if point is None else (point - worst) * (100 / (best - worst))
    for panel, (method, front) in zip(axes, fronts.items(), strict=True):
        heights = (front - worst) * (100 / (best - worst))
        for line, beaten in zip(heights, dominated_by(median, heights), strict=True):
            panel.plot(labels, line, color=_colour(int(beaten)), alpha=0.45, linewidth=0.7)
        if point is not None:
            panel.plot(labels, median, color=_GA_COLOUR, linewidth=2.2)
        panel.set(title=method, ylim=(0, 102))
    return figure
