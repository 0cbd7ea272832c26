"""Thirty seeds of two algorithms, drawn as the median hypervolume and its quartiles."""

import numpy as np
from matplotlib.figure import Figure

import gss_torch as gss

instance = gss.load_instance("small-01")
figure = Figure(figsize=(6, 4), layout="constrained")
axes = figure.subplots()
for algorithm, label in {"nsga2": "NSGA-II", "moead": "MOEA/D"}.items():
    results = gss.optimize_many(instance, seeds=range(30), algorithm=algorithm, evaluations=10_000)
    evaluations = [point.evaluations for point in results[0].trace]
    hypervolumes = [[point.hypervolume for point in result.trace] for result in results]
    low, median, high = np.percentile(hypervolumes, [25, 50, 75], axis=0)
    axes.plot(evaluations, median, label=label)
    axes.fill_between(evaluations, low, high, alpha=0.25)
    print(f"{label}: median hypervolume {median[-1]:.3f}")
axes.set(xlabel="evaluations", ylabel="hypervolume", title=f"{instance.name}: median and quartiles of 30 seeds")
axes.legend()
figure.savefig("seeds.png", dpi=150)
