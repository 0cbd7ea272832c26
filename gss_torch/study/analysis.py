"""From a study's records to a row for each run, and from those rows to the paper's tables."""

from collections.abc import Iterator, Sequence

import moocore
import numpy as np
import pandas as pd

from gss_torch.objectives.objective import PAPER, Objective, Scale
from gss_torch.search.settings import ALGORITHMS
from gss_torch.study import statistics
from gss_torch.study.definition import Run
from gss_torch.study.statistics import Floats
from gss_torch.study.worker import Record, is_earlier

Finished = list[tuple[Run, Record]]
RATIOS = ["ratio1", "ratio2", "ratio3"]
_EVENTS = ("events_p5", "events_median", "events_p95")
_SOUNDEST = ("access_and_clash", "requirements_there")


def method_of(algorithm: str, variant: str) -> str:
    return f"{ALGORITHMS[algorithm]} ({variant})" if variant else ALGORITHMS[algorithm]


def objectives_of(run: Run) -> tuple[Objective, ...]:
    return run.chosen.objectives if run.chosen else PAPER.objectives


def first_run(finished: Finished) -> Run:
    run, _ = finished[0]
    return run


def by_objectives(finished: Finished) -> list[Finished]:
    """Only runs with the same objectives can be compared."""
    sets: dict[str, Finished] = {}
    for run, record in finished:
        sets.setdefault(str(run.chosen and run.chosen.identity), []).append((run, record))
    return list(sets.values())


def common_scales(finished: Finished) -> dict[str, Scale]:
    """For each instance of runs with the same objectives. Bounds that were left out take in those of every run."""
    objectives, bounds = objectives_of(first_run(finished)), dict[str, list[object]]()
    for run, record in finished:
        used = [one["bounds"] for one in record["objectives"]] if run.chosen else [one.bounds for one in objectives]
        bounds.setdefault(run.instance.name, []).append(used)
    return {
        name: Scale(
            [
                one.within(own.min(), own.max())
                for one, own in zip(objectives, np.swapaxes(np.array(used), 0, 1), strict=True)
            ]
        )
        for name, used in bounds.items()
    }


def tabulate_runs(finished: Finished) -> pd.DataFrame:
    """Of runs with the same objectives, in order. The objectives' columns are of a run's best weighted schedule."""
    scales = common_scales(finished)
    runs = pd.DataFrame([_row(run, record, scales[run.instance.name]) for run, record in finished])
    scale = next(iter(scales.values()))
    sign = np.sign(scale.span)
    points = {key: point * sign for key, point in ga_points(runs, scale.names).items()}
    runs[RATIOS] = [
        ratios(np.array(record["scores"]) * sign, points.get((run.instance.name, run.variant)))
        for run, record in finished
    ]
    return runs


def _row(run: Run, record: Record, scale: Scale) -> dict[str, object]:
    scores, events = np.array(record["scores"]), np.array(record["events"])
    best, is_bounded = scores[scale.weighted(scores).argmax()], all(one.bounds for one in objectives_of(run))
    return {
        "instance": run.instance.name,
        "algorithm": run.settings.algorithm,
        "seed": run.settings.seed,
        "hypervolume": record["hypervolume"] if is_bounded else scale.hypervolume(scores),
        "seconds": record["seconds"],
        "variant": run.variant,
        "evaluations": record["evaluations"],
        "weighted": float(scale.weighted(best)),
        **dict(zip(scale.names, best, strict=True)),
        **dict(zip(_EVENTS, np.percentile(events, [5, 50, 95]), strict=True)),
        **_soundest(dict(zip(scale.names, scores.T, strict=True))),
        "engine": record["settings"]["engine"],
        "release": "earlier" if is_earlier(record) else "current",
    }


def _soundest(columns: dict[str, Floats]) -> dict[str, float]:
    """The best that one schedule has in both access and clash, and its requirements, where those are objectives."""
    if not {"access", "clash"} <= columns.keys():
        return {}
    keys = [np.minimum(columns["access"], columns["clash"])]
    keys += [columns["requirements"]] if "requirements" in columns else []
    row = np.lexsort(keys[::-1])[-1]
    return {name: key[row] for name, key in zip(_SOUNDEST, keys, strict=False)}


def ga_points(runs: pd.DataFrame, names: Sequence[str]) -> dict[tuple[str, str], Floats]:
    """The weighted-sum solution of each instance and variant: the GA's median in each objective."""
    medians = runs[runs.algorithm == "ga"].groupby(["instance", "variant"])[list(names)].median()
    return dict(zip(medians.index, medians.to_numpy(), strict=True))


def dominated_by(point: Floats, scores: Floats) -> np.ndarray:
    """Here and in `ratios`, more is better."""
    return np.asarray((point >= scores).all(axis=1) & (point > scores).any(axis=1))


def ratios(scores: Floats, ga_point: Floats | None) -> tuple[float, float, float]:
    """The shares of the population on its front and not dominated by the GA, and of the front not dominated by it."""
    front = moocore.is_nondominated(-scores, keep_weakly=True) if scores.shape[1] > 1 else scores[:, 0] == scores.max()
    if ga_point is None:
        return front.mean(), np.nan, np.nan
    stands = ~dominated_by(ga_point, scores)
    return front.mean(), stands.mean(), stands[front].mean()


def make_tables(runs: pd.DataFrame, names: Sequence[str] = PAPER.names) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Name, caption and table of each that the study has the runs for. They need only what runs.csv holds."""
    runs = runs.assign(method=list(map(method_of, runs.algorithm, runs.variant)))
    means = ["hypervolume", "weighted", "seconds", *_EVENTS, *(name for name in _SOUNDEST if name in runs)]
    by_method = runs.groupby("method", sort=False)
    yield (
        "summary",
        "Means over all instances and seeds",
        by_method[means].mean().assign(runs=by_method.size()).reset_index(),
    )

    ga, others = runs[runs.algorithm == "ga"], runs[runs.algorithm != "ga"]
    if len(ga):
        groups = ga.groupby(["instance", "method"], sort=False)
        table = groups.weighted.agg(["mean", "std", "median"]).join(groups[list(names)].median())
        yield "ga", "The GA's weighted score, and its median in each objective", table.reset_index()
    if len(others):
        groups = others.groupby(["instance", "method"], sort=False)
        yield "hypervolume", "Hypervolume", _wide(groups.hypervolume.agg(["mean", "std", "median"]))
        yield "ratios", "Ratio1 to Ratio3, as means over seeds", _wide(groups[RATIOS].mean().dropna(axis=1, how="all"))
    if others.method.nunique() > 1:
        yield from _comparisons(others)


def _wide(table: pd.DataFrame) -> pd.DataFrame:
    """From statistics by instance and method, to a column for each method."""
    rows = [
        {"instance": instance, "statistic": name, **part[name].droplevel(0)}
        for instance, part in table.groupby(level=0, sort=False)
        for name in table
    ]
    return pd.DataFrame(rows)


def _comparisons(runs: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    methods = list(runs.method.unique())
    control = next(iter(runs.method[runs.algorithm == "moead"]), methods[0])
    rivals = [method for method in methods if method != control]
    volumes = {
        instance: part.pivot(index="seed", columns="method", values="hypervolume").reindex(columns=methods)
        for instance, part in runs.groupby("instance", sort=False)
    }
    rows = [
        {"instance": instance}
        | {rival: statistics.wilcoxon((table[control] - table[rival]).dropna().to_numpy()) for rival in rivals}
        for instance, table in volumes.items()
    ]
    yield (
        "wilcoxon",
        f"Two-sided p-values of Wilcoxon's signed-rank test on hypervolume, against {control}",
        pd.DataFrame(rows),
    )

    whole = {instance: table for instance, table in volumes.items() if table.count().all()}
    ranks = np.array(
        [statistics.deep_ranks([table[method].dropna().to_numpy() for method in methods]) for table in whole.values()]
    )
    if whole:
        table = pd.DataFrame(ranks, pd.Index(whole, name="instance"), methods).reset_index()
        yield "ranks", "Deep Statistical Comparison by the Anderson-Darling test; 1 is best", table
    if len(whole) > 1 and len(methods) > 2:
        yield (
            "friedman",
            "Friedman's test on those ranks",
            pd.DataFrame([statistics.friedman(ranks)], columns=["statistic", "p"]),
        )
        z, adjusted = statistics.hochberg(ranks, methods.index(control))
        table = pd.DataFrame(
            {
                "method": rivals,
                "mean rank": np.delete(ranks.mean(axis=0), methods.index(control)),
                "z": z,
                "p": adjusted,
            }
        )
        yield "hochberg", f"Hochberg's post-hoc test against {control}, two-sided; a negative z is ahead of it", table
