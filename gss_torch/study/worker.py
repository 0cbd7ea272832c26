"""A batch of a study's runs, as a worker does it."""

from typing import Any

from gss_torch.errors import InputError
from gss_torch.evaluation.faults import users_fault
from gss_torch.study.definition import Run

Record = dict[str, Any]
RECORD_VERSION = 2  # a seed gave other numbers in version 1


def is_earlier(record: Record) -> bool:
    return bool(record["format_version"] < RECORD_VERSION)


def perform(batch: list[Run], device: str) -> list[Record]:
    """The runs differ only in their seeds. A record holds the final population's scores and lengths, and no genomes."""
    try:
        return _search(batch, device)
    except Exception as error:
        if fault := users_fault(error):  # here, since its traceback does not travel
            raise InputError(fault) from None
        raise


def _search(batch: list[Run], device: str) -> list[Record]:
    import torch

    from gss_torch.evaluation.evaluator import Evaluator
    from gss_torch.search.memory import most_runs
    from gss_torch.search.runs import Runs, with_engine

    torch.set_num_threads(1)  # the workers share the cores
    common = batch[0]  # all but its seed
    objectives = common.chosen.load() if common.chosen else None
    evaluator = Evaluator(common.instance, common.max_events, device, encoding=common.encoding, objectives=objectives)
    settings, records = with_engine(common.settings, evaluator.device, many=True), []
    at_once = most_runs(evaluator, settings)
    for first in range(0, len(batch), at_once):
        runs = Runs(evaluator, settings, [run.settings.seed for run in batch[first : first + at_once]])
        runs.run()
        records += [
            {
                "format_version": RECORD_VERSION,
                "settings": result.settings.as_dict(),
                "objectives": [one.as_dict() for one in result.scale.objectives],  # with the bounds that it used
                "device": evaluator.device.type,
                "evaluations": result.evaluations,
                "seconds": result.seconds,
                "hypervolume": result.hypervolume,
                "trace": [list(point) for point in result.trace],
                "scores": scores.tolist(),
                "events": evaluator.encoding.decode(runs.genomes(run)).active.sum(dim=1).tolist(),
            }
            for run, (result, scores) in enumerate(zip(runs.results(), runs.objectives, strict=True))
        ]
    return records
