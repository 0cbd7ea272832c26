"""Pareto fronts of score matrices [N, 4], in percent and maximised."""

import moocore
import numpy as np
from numpy.typing import NDArray

from gss_torch.model.intervals import Ints
from gss_torch.model.scores import weighted


def hypervolume(scores: NDArray[np.float64]) -> float:
    """Of the scores divided by 100, from the origin."""
    return float(moocore.hypervolume(scores / -100, ref=np.zeros(scores.shape[1])))


def front_rows(scores: NDArray[np.float64]) -> Ints:
    """One row for each distinct non-dominated score, with the best weighted score first."""
    rows = np.flatnonzero(moocore.is_nondominated(-scores))
    return rows[np.lexsort((*-scores[rows].T[::-1], -weighted(scores[rows])))]
