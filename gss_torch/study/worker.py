"""One run of a study, as a worker does it."""

from typing import Any

from gss_torch.study.definition import FORMAT_VERSION, Run

Record = dict[str, Any]


def perform(run: Run, device: str) -> Record:
    """The record holds the final population's scores and lengths, and no genomes."""
    import torch

    from gss_torch.evaluation.evaluator import Evaluator
    from gss_torch.search.single import Search

    torch.set_num_threads(1)  # the workers share the cores
    evaluator = Evaluator(run.instance, run.max_events, device, encoding=run.encoding)
    search = Search(evaluator, **run.settings.changed())
    result = search.run()
    return {
        "format_version": FORMAT_VERSION,
        "settings": run.settings.as_dict(),
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "hypervolume": result.hypervolume,
        "trace": [list(point) for point in result.trace],
        "scores": search.objectives.tolist(),
        "events": evaluator.encoding.decode(search.genomes).active.sum(dim=1).tolist(),
    }
