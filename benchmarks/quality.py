"""Mean hypervolume of each algorithm and engine, beside that of another checkout, at the same seeds and budget."""

import argparse
import json
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from batches import HERE, in_checkout

from gss_torch.search.settings import ALGORITHMS

# Runs in either checkout, and the earlier one has no optimize_many.
WORK = """
import json, sys, torch, gss_torch as gss
torch.set_num_threads(1)
source, seeds, options = json.loads(sys.argv[1])
instance, many = gss.load_instance(source), getattr(gss, "optimize_many", None)
if many:
    results = many(instance, range(seeds), device="cpu", **options)
else:
    results = [gss.optimize(instance, seed=seed, device="cpu", **options) for seed in range(seeds)]
print(json.dumps([result.hypervolume for result in results]))
"""


def hypervolumes(checkout: Path, source: str, seeds: int, options: dict) -> list[float]:
    return json.loads(in_checkout(checkout, "-c", WORK, json.dumps([source, seeds, options])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--against", type=Path, required=True, help="a checkout of the earlier release")
    parser.add_argument("--engines", nargs="+", default=["fused", "pymoo", "evotorch"])
    parser.add_argument("--algorithms", nargs="+", default=list(ALGORITHMS))
    parser.add_argument("--evaluations", type=int, help="(default: the paper's)")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    sides = [(options.against, "pymoo"), *((HERE, engine) for engine in options.engines)]
    print(f"| instance | algorithm | earlier | {' | '.join(options.engines)} |\n| --- | --- |{' ---: |' * len(sides)}")
    with ThreadPoolExecutor(options.workers) as pool:
        rows = {
            (source, name): [
                pool.submit(
                    hypervolumes, checkout, source, options.seeds,
                    {"algorithm": name, "engine": engine, "evaluations": options.evaluations},
                )
                for checkout, engine in sides
            ]
            for source in options.instances
            for name in options.algorithms
        }  # fmt: skip
        for (source, name), cells in rows.items():
            samples = [cell.result() for cell in cells]
            means = (f"{statistics.mean(one):.3f} ± {statistics.stdev(one) / len(one) ** 0.5:.3f} |" for one in samples)
            print(f"| {Path(source).stem} | {ALGORITHMS[name]} |", *means, flush=True)


if __name__ == "__main__":
    main()
