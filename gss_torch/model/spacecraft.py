"""A spacecraft's recorder and transmitter, and the times at which it records. Data is in megabits."""

import math
from dataclasses import dataclass

import numpy as np

RECORDING = np.dtype([("spacecraft", np.int64), ("start", np.int64), ("end", np.int64), ("rate", np.float64)])


@dataclass(frozen=True)
class Spacecraft:
    """Rates are megabits a second. The defaults are those of a spacecraft with no data and no limit."""

    storage: float = math.inf  # what it can hold
    stored: float = 0.0  # what it holds when the horizon starts
    fill: float = 0.0  # the rate at which it makes data all the time
    rate: float | None = None  # its transmitter's limit
    records_in_contact: bool = True  # if not, a recording is lost while a contact lasts; the fill goes on
