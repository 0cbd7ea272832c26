"""The statistical tests of the paper's section 5. Larger values are better, and the level is 0.05."""

import math
import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats
from statsmodels.stats.multitest import multipletests

Floats = NDArray[np.float64]
LEVEL = 0.05
_LEAST_ANDERSON_P = 0.001  # scipy's table goes no lower


def wilcoxon(differences: Floats) -> float:
    """The two-sided p-value of the signed-rank test, for runs paired by seed."""
    if not len(differences):
        return math.nan
    return float(stats.wilcoxon(differences).pvalue) if differences.any() else 1.0


def _differ(one: Floats, other: Floats, level: float) -> bool:
    if min(len(one), len(other)) < 2 or np.ptp(np.r_[one, other]) == 0:
        return False
    with warnings.catch_warnings(action="ignore"):  # of p-values outside the table
        return bool(stats.anderson_ksamp([one, other], variant="midrank").pvalue <= max(level, _LEAST_ANDERSON_P))


def deep_ranks(samples: Sequence[Floats]) -> Floats:
    """The Deep Statistical Comparison of Eftimov, Korošec and Koroušić Seljak (2017), on one problem; 1 is best.

    Anderson-Darling tests, with Bonferroni's correction, say which distributions cannot be told apart. If that splits
    the methods into groups, each group shares its ranks. If it is not transitive, the means alone decide.
    """
    alike, means = np.eye(len(samples), dtype=bool), np.array([sample.mean() for sample in samples])
    for one, other in combinations(range(len(samples)), 2):
        differ = _differ(samples[one], samples[other], LEVEL / math.comb(len(samples), 2))
        alike[one, other] = alike[other, one] = not differ
    if np.array_equal(alike @ alike, alike):
        means = np.array([means[group].mean() for group in alike])
    return stats.rankdata(-means)


def friedman(ranks: Floats) -> tuple[float, float]:
    """The statistic and its p-value, for ranks [problems, methods]."""
    if not np.ptp(ranks, axis=1).any():
        return 0.0, 1.0
    result = stats.friedmanchisquare(*ranks.T)
    return float(result.statistic), float(result.pvalue)


def hochberg(ranks: Floats, control: int) -> tuple[ArrayLike, ArrayLike]:
    """For each other method, z of its mean rank less the control's, and the adjusted two-sided p-value."""
    problems, methods = ranks.shape
    z = np.delete(ranks.mean(axis=0) - ranks[:, control].mean(), control) / math.sqrt(
        methods * (methods + 1) / 6 / problems
    )
    _, adjusted, *_ = multipletests(2 * stats.norm.sf(np.abs(z)), LEVEL, "simes-hochberg")
    return z, adjusted
