"""Mean hypervolume of each algorithm on each engine, at the same seeds and budget."""

import argparse
import statistics

import gss_torch as gss
from gss_torch.search.settings import ALGORITHMS


def mean_and_error(instance: gss.Instance, algorithm: str, engine: str, seeds: int, evaluations: int | None) -> str:
    results = gss.optimize_many(instance, range(seeds), algorithm, evaluations, engine=engine, device="cpu")
    hypervolumes = [result.hypervolume for result in results]
    return f"{statistics.mean(hypervolumes):.3f} ± {statistics.stdev(hypervolumes) / seeds**0.5:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--engines", nargs="+", default=["fused", "pymoo", "evotorch"])
    parser.add_argument("--algorithms", nargs="+", choices=list(ALGORITHMS), default=list(ALGORITHMS))
    parser.add_argument("--evaluations", type=int, help="(default: the paper's)")
    parser.add_argument("--seeds", type=int, default=30)
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("a standard error needs at least 2 seeds")
    instances = [gss.load_instance(source) for source in options.instances]
    print("| instance | algorithm |", *(f"`{engine}` |" for engine in options.engines))
    print("| --- | --- |", *("---: |" for _ in options.engines))
    for instance in instances:
        for algorithm in options.algorithms:
            cells = [
                mean_and_error(instance, algorithm, engine, options.seeds, options.evaluations)
                for engine in options.engines
            ]
            print(f"| {instance.name} | {ALGORITHMS[algorithm]} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
