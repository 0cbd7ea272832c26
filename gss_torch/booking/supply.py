"""What is left to plan once the rules and the booked contacts have had their share."""

import numpy as np

from gss_torch.model import limits
from gss_torch.model.instance import Instance
from gss_torch.model.intervals import Ints, expand, subtract, time_within, union
from gss_torch.model.rules import Rules
from gss_torch.model.scores import PlainScorer


class Supply:
    """Attributes:
    windows: [W, 4], free for new contacts and long enough for one, in order of station and start.
    missing: [R], the ticks that each requirement still needs.
    available: [R], the most that new contacts could give it if there were no other requirement.
    open: the requirements that need more, and could get it.
    weights: [R], the priorities as whole numbers of `weight_unit`.
    """

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self.instance, self.rules = instance, rules
        booked, needs = rules.booked, instance.requirements
        windows = instance.visibility.copy()
        windows[:, 2:] = windows[:, 2:].clip(0, instance.horizon)
        windows = subtract(windows, 1, booked[:, 1:] + np.array([0, -rules.turnaround, rules.turnaround]))
        windows = subtract(windows, 1, rules.held)
        if rules.single_link:
            windows = subtract(windows, 0, booked[:, [0, 2, 3]])
        windows = windows[windows[:, 3] - windows[:, 2] >= rules.min_contact]
        self.windows = windows[np.lexsort((windows[:, 2], windows[:, 1]))]

        self.missing = np.maximum(needs[:, 3] - (PlainScorer(instance).delivered(rules.keep) if rules.keep else 0), 0)
        self.available = self.visible_time(self.windows)
        self.open = np.flatnonzero((self.missing > 0) & (self.missing <= self.available))
        millionths = np.rint(instance.priorities * 10**6).astype(np.int64)
        self.weights = millionths // np.gcd.reduce(millionths)
        self.weight_unit = float(np.gcd.reduce(millionths)) / 10**6

    def visible_time(self, windows: Ints) -> Ints:
        """How much of each requirement's period these windows could give it."""
        spans = windows[:, [0, 2, 3]]
        return time_within(union(spans) if self.rules.single_link else spans, self.instance.requirements[:, :3])

    def links(self) -> tuple[Ints, Ints]:
        """Each pair of an open requirement, by its place in `open`, and a window that overlaps its period."""
        needs, order = self.instance.requirements[self.open], np.lexsort((self.windows[:, 2], self.windows[:, 0]))
        starts, ends = (self.windows[order, 2:] + (self.windows[order, :1] << 32)).T
        opens, closes = (needs[:, 1:3] + (needs[:, :1] << 32)).T
        first, stop = np.searchsorted(np.maximum.accumulate(ends), opens, side="right"), np.searchsorted(starts, closes)
        limits.check("pairs of a requirement and a window", int(np.maximum(stop - first, 0).sum()), limits.LINKS)
        need, window = expand(first, stop)
        overlaps = ends[window] > opens[need]
        return need[overlaps], order[window[overlaps]]
