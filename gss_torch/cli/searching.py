"""Takes the seeds of a `run` to their ends, with checkpoints and one progress bar, and writes their results."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gss_torch.cli.progress import interruption, pacer, progress_bar, share_bar
from gss_torch.cli.seeds import Seat
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.results.front import Front
from gss_torch.search import checkpoint
from gss_torch.search.memory import in_turns, most_runs
from gss_torch.search.runs import Runs
from gss_torch.search.settings import ALGORITHMS, UNLIMITED, Settings


@dataclass
class Job:
    evaluator: Evaluator
    settings: Settings
    interval: float  # between checkpoints, in seconds
    seeds: list[int]  # these two as in a checkpoint
    started: float
    evaluations: int = 0  # of all its seats so far

    def outcomes(self, seats: list[Seat]) -> Iterator[Front]:
        """Each seat's, once it is written. Ctrl-C raises `KeyboardInterrupt` when the checkpoints are saved."""
        name, budget = ALGORITHMS[self.settings.algorithm], self.settings.evaluations
        allowed = sum(seat.limit or 0 for seat in seats) if budget == UNLIMITED else 0
        self.evaluations, seconds = sum(seat.evaluations for seat in seats), sum(seat.seconds for seat in seats)
        counts = {"initial": self.evaluations, "unit": " evaluations", "unit_scale": True}
        with share_bar(name) if allowed else progress_bar(name, budget * len(seats), **counts) as bar:
            show = pacer(bar)

            def advance(more_evaluations: int, more_seconds: float) -> None:
                nonlocal seconds
                self.evaluations, seconds = self.evaluations + more_evaluations, seconds + more_seconds
                show(min(1, seconds / allowed) if allowed else self.evaluations)

            def search(group: Sequence[Seat]) -> tuple[Runs, Sequence[Seat], float | None]:
                runs = Runs(self.evaluator, self.settings, [seat.seed for seat in group])
                if group[0].saved:
                    checkpoint.restore(runs, [seat.saved for seat in group if seat.saved])
                limit = sum(seat.limit or 0 for seat in group) or None
                if not self._search(runs, group, limit, advance) and not (runs.done and len(seats) == 1):
                    raise KeyboardInterrupt
                return runs, group, limit

            for in_step in _in_step(seats):
                for runs, group, limit in in_turns(in_step, most_runs(self.evaluator, self.settings), search):
                    yield from self._write(runs, group, limit, bar)

    def _checkpoint(self, runs: Runs, run: int, limit: float | None) -> bytes:
        share = limit and limit / len(runs.seeds)
        return checkpoint.format_checkpoint(runs, run, share, self.seeds, self.started, self.settings.objectives or ())

    def _search(
        self, runs: Runs, group: Sequence[Seat], limit: float | None, advance: Callable[[int, float], None]
    ) -> bool:
        """False if it was interrupted. Progress uses only counters, and so reads nothing from the device."""
        due, evaluations, seconds = 0.0, runs.evaluations, runs.seconds

        def save() -> None:
            nonlocal due
            began = time.monotonic()
            for run, seat in enumerate(group):
                seat.out.save_checkpoint(self._checkpoint(runs, run, limit))
            due = time.monotonic() + max(self.interval, 10 * (time.monotonic() - began))

        def after_step(_: Runs) -> bool:
            nonlocal evaluations, seconds
            advance((runs.evaluations - evaluations) * len(group), runs.seconds - seconds)
            evaluations, seconds = runs.evaluations, runs.seconds
            if time.monotonic() >= due:
                save()
            return stop.is_set()

        with interruption() as stop:
            save()
            if limit is None or runs.seconds < limit:
                runs.run(after_step, limit and limit - runs.seconds, every_step=False)
            save()
        return not stop.is_set()

    def _write(self, runs: Runs, group: Sequence[Seat], limit: float | None, bar: Any) -> Iterator[Front]:
        for run, (seat, result) in enumerate(zip(group, runs.results(), strict=True)):
            if len(group) > 1:
                bar.set_postfix_str(f"writing {seat.out.folder.name}", refresh=bar.mininterval < 1)
            seat.out.save(outcome := result.outcome, self._checkpoint(runs, run, limit))
            yield outcome
        bar.set_postfix_str("", refresh=False)


def _in_step(seats: list[Seat]) -> list[list[Seat]]:
    """Groups that can be searched together. A kill can leave seeds at different steps."""
    groups: dict[object, list[Seat]] = {}
    for seat in seats:
        has_time = seat.limit and seat.seconds < seat.limit
        groups.setdefault((seat.saved is None, seat.evaluations, has_time), []).append(seat)
    return list(groups.values())
