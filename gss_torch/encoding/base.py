"""What an encoding of schedules must offer."""

from abc import ABC, abstractmethod

from torch import Tensor

from gss_torch.encoding.events import Events
from gss_torch.encoding.layout import Layout


class Encoding(Layout, ABC):
    name: str
    max_events: int  # the most events that one genome can stand for

    @abstractmethod
    def decode(self, population: Tensor) -> Events:
        """bool [P, n_bits] -> events [P, E], on the same device."""
