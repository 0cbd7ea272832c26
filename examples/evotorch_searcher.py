"""evotorch's own SNES raises the weighted score, on the genome of real numbers."""

import gss_torch as gss
from gss_torch.bridge import evotorch_problem

# isort: split
from evotorch.algorithms import SNES  # after the bridge, which lets evotorch load on any torch

evaluator = gss.Evaluator(gss.load_instance("small-01"), encoding="real")
searcher = SNES(evotorch_problem(evaluator, weighted=True, seed=0), popsize=100, stdev_init=0.2)
searcher.step()
first = searcher.status["best_eval"]
searcher.run(99)

best = searcher.status["best"]
schedule = evaluator.encoding.decode(best.values[None]).schedules()[0]  # rows of spacecraft, station, start, end
print(f"The weighted score rose from {first:.1f} to {best.evals[0].item():.1f}, with {len(schedule)} contacts.")
