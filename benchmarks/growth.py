"""How the evaluators' time grows with the population and the slots, and what a very large instance takes."""

import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import torch
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

import gss_torch as gss
from gss_torch.evaluation.timing import seconds_each
from gss_torch.model.clock import DAY, iso_time
from gss_torch.objectives.paper import PlainScorer

BACK_ENDS = ("fused", "tensor")
SWEEPS = {
    "population (150 slots)": [(size, 150, False) for size in (100, 300, 1000, 3000, 10_000)],
    "slots (population 1,000)": [(1000, slots, False) for slots in (50, 150, 500, 1500)],
    "slots, all active at one station": [(1000, slots, True) for slots in (50, 150, 500, 1500)],
}


def _seconds(instance: object, size: int, slots: int, crowded: bool) -> dict[str, float]:
    evaluators = {name: gss.Evaluator(instance, slots, "cpu", name) for name in BACK_ENDS}
    encoding = evaluators["fused"].encoding
    population = encoding.sample(size, seed=0)
    if crowded:
        events = encoding.decode(population)
        population = encoding.encode(events._replace(active=torch.ones_like(events.active), station=0 * events.station))
    if not torch.equal(*(evaluator(population) for evaluator in evaluators.values())):
        raise SystemExit("the back ends disagree")
    calls = {name: lambda evaluator=evaluator: evaluator(population) for name, evaluator in evaluators.items()}
    return seconds_each(calls, torch.device("cpu"))


def growth(instance: object, plot: Path) -> None:
    figure = Figure(figsize=(10.5, 3.4), layout="constrained")
    print("| ten times the | time, `fused` | time, `tensor` |\n| --- | ---: | ---: |")
    for panel, (name, cases) in zip(figure.subplots(1, 3, sharey=True), SWEEPS.items(), strict=True):
        populations, slots, _ = np.array(cases).T
        sizes = populations if len(set(populations)) > 1 else slots
        times = {case[:2]: _seconds(instance, *case) for case in cases}
        for backend in BACK_ENDS:
            milliseconds = 1000 * np.array([each[backend] for each in times.values()])
            panel.loglog(sizes, milliseconds, "o-", label=backend)
            linear = sizes / sizes[-1] * 10_000 * times[1000, 150][backend]
            panel.loglog(sizes, linear, ":", color="grey", label="linear" if backend == "tensor" else None)
        panel.set_xticks(sizes, [f"{size:,}" for size in sizes])
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.set_xlabel(name)
        print(f"| {name} |", *(f"{times[cases[-1][:2]][one] / times[1000, 150][one]:.1f}× |" for one in BACK_ENDS))
    figure.axes[0].set_ylabel("milliseconds for a population")
    figure.axes[0].legend(frameon=False)
    figure.savefig(plot, dpi=90)


def _load_and_score(folder: str, backend: str) -> str:
    began = time.perf_counter()
    instance = gss.load_instance(folder, daily="30m")
    evaluator = gss.Evaluator(instance, 5000, "cpu", backend)
    loading, population = time.perf_counter() - began, evaluator.encoding.sample(1000, seed=0)
    (first,) = evaluator.encoding.decode(population[:1]).schedules()
    if evaluator(population)[0].tolist() != list(PlainScorer(instance)(first.tolist())):
        raise SystemExit(f"the {backend} back end disagrees with the plain scorer")
    began = time.perf_counter()
    evaluator(population)
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent's peak too
    peak = (
        int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**20
        if status.exists()
        else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30
    )
    return f"| {backend} | {loading:.1f} s | {time.perf_counter() - began:.2f} s | {peak:.2f} GiB |"


def large_instance() -> None:
    """200 spacecraft, 50 stations and a week in seconds, each back end in a process of its own."""
    craft, station, orbit = np.indices((200, 50, 28)).reshape(3, -1)
    starts = 20_000 * DAY + orbit * DAY // 4 + np.random.default_rng(0).integers(20_000, size=len(orbit))
    rows = (
        f"S{one},G{site},{iso_time(start)},{iso_time(start + 600)}\n"
        for one, site, start in zip(craft, station, starts.tolist(), strict=True)
    )
    print(
        "| back end | loading 280,000 windows | 1,000 genomes of 5,000 slots | peak memory |\n| --- | ---: "
        "| ---: | ---: |"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "windows.csv").write_text("".join(["spacecraft,station,start,end\n", *rows]))
        for backend in BACK_ENDS:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                print(pool.submit(_load_and_score, folder, backend).result())
