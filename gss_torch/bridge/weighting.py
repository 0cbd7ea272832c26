"""The scale of the weighted score, for searchers that take one objective."""

from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.objectives.objective import Scale

_SAMPLE = 100  # genomes, as in the paper's first population


def scale_of(evaluator: Evaluator) -> Scale:
    """Missing bounds come from one fixed sample, so that a genome's score depends on neither searcher nor seed."""
    if all(one.bounds for one in evaluator.objectives):
        return Scale(evaluator.objectives)
    columns = evaluator(evaluator.encoding.sample(_SAMPLE, seed=0)).T.tolist()
    return Scale([one.within(min(seen), max(seen)) for one, seen in zip(evaluator.objectives, columns, strict=True)])
