"""One search in one call."""

from inspect import signature
from typing import Any

from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model.clock import seconds_in
from gss_torch.model.instance import Instance
from gss_torch.search.loop import Callback, Search
from gss_torch.search.result import Result
from gss_torch.search.settings import UNLIMITED


def optimize(
    instance: Instance,
    algorithm: str = "moead",
    evaluations: int | None = None,
    seed: int = 0,
    *,
    time_limit: float | str | None = None,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Search an instance, and return the front.

    Args:
        algorithm: "moead", "nsga2", "nsga3", "spea2", "gde3", "ibea" or "ga".
        evaluations: the budget. By default it is the paper's, or unlimited if there is a time limit.
        time_limit: seconds, or a duration such as "2m".
        callback: gets the `Search` after each step, and stops it by returning True.
        options: the arguments of `Evaluator`, and the settings of `Search`.
    """
    seconds = None if time_limit is None else seconds_in("time_limit", time_limit)
    if evaluations is None and seconds is not None:
        evaluations = UNLIMITED
    search = new_search(instance, algorithm=algorithm, evaluations=evaluations, seed=seed, **options)
    return search.run(callback, seconds)


def new_search(instance: Instance, **options: Any) -> Search:
    """Hand each option to the evaluator or to the search, whichever it belongs to."""
    for_evaluator = {name: options.pop(name) for name in signature(Evaluator).parameters if name in options}
    return Search(Evaluator(instance, **for_evaluator), **options)
