"""One search, or one for each of many seeds, in one call."""

from collections.abc import Callable, Iterable, Sequence
from inspect import signature
from itertools import islice
from typing import Any

from gss_torch.errors import InputError, check_number
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.model import limits
from gss_torch.model.clock import seconds_in
from gss_torch.model.instance import Instance
from gss_torch.search.initial import initial_genomes
from gss_torch.search.memory import in_turns, most_runs
from gss_torch.search.result import SearchResult
from gss_torch.search.runs import Runs, parse_options
from gss_torch.search.settings import UNLIMITED
from gss_torch.search.single import Callback, Search


def optimize(
    instance: Instance,
    algorithm: str = "moead",
    evaluations: int | None = None,
    seed: int = 0,
    *,
    time_limit: float | str | None = None,
    callback: Callback | None = None,
    initial: Any = None,
    **options: Any,
) -> SearchResult:
    """Search an instance with one evolutionary algorithm and one seed.

    Args:
        instance: The problem, as `load_instance` gives it.
        algorithm: "moead", "nsga2", "nsga3", "spea2", "gde3", "ibea" or "ga".
        evaluations: How many schedules to score. By default it is 250,000, or 100,000 for "ga", or unlimited if there
            is a time limit.
        seed: The same seed and engine give the same result.
        time_limit: Seconds, or a duration such as "2m". Time spent on compiling is not counted.
        callback: Gets the `Search` after each generation, and stops it by returning True.
        initial: Boolean genomes to start from, or a result or a plan, whose schedules are encoded. The rest of the
            first population is random.
        **options: The arguments of `Evaluator`, such as `objectives` and `constraints`, and the settings of `Search`,
            such as `population`.

    Returns:
        The Pareto front of the last population, with the best weighted score first.

    Raises:
        InputError: An option is unknown or out of range, or a function of yours returns an unusable value.

    Examples:
        >>> import gss_torch as gss
        >>> result = gss.optimize(gss.load_instance("small-01"), "nsga2", evaluations=1000, population=50)
        >>> result.evaluations
        1000
        >>> list(result.to_frame().columns)
        ['access', 'clash', 'requirements', 'usage']
    """
    evaluations, seconds = _budget(evaluations, time_limit)
    evaluator = new_evaluator(instance, options)
    search = Search(evaluator, initial=initial, algorithm=algorithm, evaluations=evaluations, seed=seed, **options)
    return search.run(callback, seconds)


def optimize_many(
    instance: Instance,
    seeds: Iterable[int],
    algorithm: str = "moead",
    evaluations: int | None = None,
    *,
    time_limit: float | str | None = None,
    callback: Callable[[Runs], bool | None] | None = None,
    initial: Any = None,
    **options: Any,
) -> list[SearchResult]:
    """Search an instance once for each seed. The runs share each batch of work, which is faster than one at a time.

    A seed's result is that of `optimize` with the same `engine`.

    Args:
        instance: The problem, as `load_instance` gives it.
        seeds: One for each run, such as `range(30)`.
        algorithm: As in `optimize`.
        evaluations: As in `optimize`, for each seed.
        time_limit: Seconds, or a duration such as "2m", for all seeds together.
        callback: Gets the runs after each generation, and stops them by returning True. They have `seeds`,
            `evaluations`, `hypervolumes` and `objectives` [runs, N, M]. Seeds that do not fit in memory together are
            searched in groups, and it sees one group at a time.
        initial: As in `optimize`, for every seed.
        **options: As in `optimize`.

    Returns:
        A result for each seed, in the order of `seeds`. Each has an equal share of the `seconds`.

    Raises:
        InputError: As in `optimize`, or `seeds` is not a list of whole numbers.

    Examples:
        >>> import gss_torch as gss
        >>> results = gss.optimize_many(gss.load_instance("small-01"), seeds=[3, 4], evaluations=1000)
        >>> [result.settings.seed for result in results]
        [3, 4]
    """
    if "seed" in options:
        raise InputError("optimize_many takes seeds, and no seed; give seeds=range(30) or the like")
    seeds, (evaluations, seconds) = check_seeds(seeds), _budget(evaluations, time_limit)
    evaluator = new_evaluator(instance, options)
    given = {"algorithm": algorithm, "evaluations": evaluations, **options}
    settings, operators = parse_options(evaluator, given, many=True)
    genomes = None if initial is None else initial_genomes(initial, evaluator, settings.population)

    def search(some: Sequence[int]) -> list[SearchResult]:
        runs = Runs(evaluator, settings, some, operators, genomes)
        runs.run(callback, seconds and seconds * len(some) / len(seeds))
        return runs.results()

    return [result for results in in_turns(seeds, most_runs(evaluator, settings), search) for result in results]


def check_seeds(seeds: Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        raise InputError(f"seeds must list the seeds, such as range(30) or [1, 2], and not be {seeds!r}")
    listed = [seed.item() if hasattr(seed, "item") else seed for seed in islice(seeds, limits.STUDY_RUNS + 1)]
    check_number("the number of seeds", len(listed), 1, limits.STUDY_RUNS)
    for seed in listed:
        check_number("a seed", seed, 0, 2**64 - 1, whole=True)
    return listed


def _budget(evaluations: int | None, time_limit: float | str | None) -> tuple[Any, float | None]:
    seconds = None if time_limit is None else seconds_in("time_limit", time_limit)
    return UNLIMITED if evaluations is None and seconds is not None else evaluations, seconds


def new_evaluator(instance: Instance, options: dict[str, Any]) -> Evaluator:
    """Takes the options that are the evaluator's out of `options`, and leaves the search's."""
    return Evaluator(
        instance, **{name: options.pop(name) for name in signature(Evaluator).parameters if name in options}
    )
