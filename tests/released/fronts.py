"""The searches whose seeded fronts are pinned: each algorithm under each engine, and each option once."""

import hashlib

import numpy as np

import gss_torch as gss

ALGORITHMS = ("moead", "nsga2", "nsga3", "spea2", "gde3", "ibea", "ga")
ENGINES = ("pymoo", "fused", "evotorch")


def airtime(events, instance):
    return (events.duration * events.active).sum(dim=1)


def too_many_events(events, instance):
    return events.active.sum(dim=1) - 12


OWN_PROBLEM = {
    "objectives": ["access", "requirements", gss.Objective("airtime", airtime, maximize=False)],
    "constraints": [too_many_events],
}
VARIANTS = {
    **{algorithm: {"algorithm": algorithm} for algorithm in ALGORITHMS},
    **{f"{algorithm}, own problem": {"algorithm": algorithm, **OWN_PROBLEM} for algorithm in ALGORITHMS},
    "bit crossover": {"algorithm": "nsga2", "crossover": "bit"},
    "adaptive mutation": {"algorithm": "spea2", "adaptive_mutation": True},
    "heavy mutation": {"algorithm": "ga", "mutation_rate": 0.1, "tournament": 3},
    "sequential": {"algorithm": "moead", "update": "sequential", "evaluations": 200},
    "replacements": {"algorithm": "moead", "replacements": 3, "neighbours": 5},
    "odd population": {"algorithm": "ibea", "population": 15},
    "flyable": {"algorithm": "nsga2", "encoding": "flyable", "evaluations": 100},
}
CASES = [f"{engine}: {variant}" for engine in ENGINES for variant in VARIANTS]


def front_of(case):
    """The budget is no multiple of the population, so that the last generation is a short one."""
    engine, variant = case.split(": ")
    options = {"evaluations": 810, "population": 20, "max_events": 30, "seed": 7} | VARIANTS[variant]
    result = gss.optimize(gss.load_instance("small-01"), engine=engine, device="cpu", **options)
    genomes = np.packbits(result.genomes.numpy(), axis=1)
    return {"objectives": result.objectives.tolist(), "genomes": hashlib.sha256(genomes.tobytes()).hexdigest()}
