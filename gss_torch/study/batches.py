"""Runs that differ only in their seeds go to a worker together, and are searched in step."""

from collections import Counter, deque
from collections.abc import Generator, Iterable
from itertools import zip_longest

from gss_torch.study.definition import Run
from gss_torch.study.worker import Record

ATTEMPTS = 3
Outcomes = Generator[tuple[Run, Record | Exception], None, None]
_MOST_WORK = 16 * 250_000 * 150  # evaluations times slots, which bounds what a kill loses
_MOST_RUNS = 32
_GPU_SHARE = 16  # a GPU gets batches this many times as large, since it needs them to be busy


def group(runs: Iterable[Run]) -> list[list[Run]]:
    groups: dict[object, list[Run]] = {}
    for run in runs:
        groups.setdefault((run.instance, run.settings.but(seed=0), run.encoding, run.max_events), []).append(run)
    return list(groups.values())


def _split(runs: list[Run], fair_share: int, on_gpu: bool) -> list[list[Run]]:
    first, scale = runs[0], _GPU_SHARE if on_gpu else 1
    is_slow = first.encoding != "paper" or first.settings.engine == "pymoo" or first.settings.update == "sequential"
    work = first.settings.evaluations * max(first.max_events, 150) * (8 if is_slow else 1)
    parts = -(-len(runs) // max(1, min(scale * _MOST_WORK // work, scale * _MOST_RUNS, fair_share)))
    return [runs[len(runs) * part // parts : len(runs) * (part + 1) // parts] for part in range(parts)]


class Batches:
    """What is still to be done. The groups take turns, so that the time left can be told from any stretch."""

    def __init__(self, runs: list[Run], workers: int, on_gpu: bool = False) -> None:
        parts = (_split(seeds, -(-len(runs) // workers), on_gpu) for seeds in group(runs))
        self.waiting = deque(batch for turn in zip_longest(*parts) for batch in turn if batch)
        self._deaths = Counter[str]()

    def ended(self, batch: list[Run], outcome: list[Record] | Exception, died: bool = False) -> Outcomes:
        """The runs that this settles. Those of a failed batch are tried alone, so that only the one at fault fails."""
        if not isinstance(outcome, Exception):
            yield from zip(batch, outcome, strict=True)
        elif len(batch) > 1:
            self.waiting.extendleft([run] for run in reversed(batch))
        elif not died:
            yield batch[0], outcome
        else:
            self._deaths[batch[0].key] += 1
            if self._deaths[batch[0].key] < ATTEMPTS:
                self.waiting.appendleft(batch)
            else:
                yield batch[0], RuntimeError(f"its worker died {ATTEMPTS} times")
