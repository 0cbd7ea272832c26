"""How many runs are searched together, so that they fit in memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from gss_torch.errors import is_out_of_memory, warn
from gss_torch.evaluation.evaluator import Evaluator
from gss_torch.search.settings import Settings

T = TypeVar("T")
U = TypeVar("U")
BYTES_AT_ONCE = 2**31
# Upper estimates of a generation's working memory, scoring aside, which has a budget of its own.
_BYTES_A_BIT = 6  # of the population: parents, children, and the copies that select among them
_BYTES_A_SLOT = 120  # for drawing the first population, and for GDE3's fields
_BYTES_A_CROSSED_BIT = 10  # more, where crossover draws for each bit
_BYTES_A_DRAWN_NUMBER = 48
_BYTES_A_PAIR = 48  # of rows that selection compares
_BYTES_A_RUN = 2**16


def bytes_of_a_run(evaluator: Evaluator, settings: Settings) -> int:
    layout, size = evaluator.encoding, settings.population
    needed = _BYTES_A_RUN + _BYTES_A_BIT * size * layout.n_bits
    if settings.engine != "evotorch":
        return needed
    if settings.algorithm == "gde3":
        drawn = layout.slots * len(layout.maxima) * min(1, 2 * settings.de_rate)
    else:
        highest_rate = 0.5 if settings.adaptive_mutation else settings.mutation_rate
        drawn = layout.n_bits * min(1, 2 * highest_rate)
    if settings.crossover == "bit":
        needed += _BYTES_A_CROSSED_BIT * size * layout.n_bits
    pairs = {"moead": 2 * size * max(100, settings.neighbours), "ga": 0}.get(settings.algorithm, 4 * size**2)
    return needed + size * int(_BYTES_A_SLOT * layout.slots + _BYTES_A_DRAWN_NUMBER * drawn) + _BYTES_A_PAIR * pairs


def most_runs(evaluator: Evaluator, settings: Settings) -> int:
    """How many runs fit in working memory together."""
    return max(1, BYTES_AT_ONCE // bytes_of_a_run(evaluator, settings))


def in_turns(runs: Sequence[T], at_once: int, search: Callable[[Sequence[T]], U]) -> Iterator[U]:
    """`search` of so many at a time. If memory runs out all the same, those are begun again, half as many at a time."""
    done = 0
    while done < len(runs):
        some = runs[done : done + at_once]
        try:
            found = search(some)
        except (RuntimeError, MemoryError) as error:
            if len(some) == 1 or not is_out_of_memory(error):
                raise
            at_once = len(some) // 2
            warn(f"{len(some):,} runs do not fit in memory together, so they are searched {at_once:,} at a time")
        else:
            done += len(some)
            yield found
