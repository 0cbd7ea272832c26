"""What `--device auto` stands for: the CPU for a small job, and a GPU for a large one."""

from typing import NamedTuple

# Runs times population times slots. It is a guess, as no GPU has been measured: 20 runs at the paper's settings.
LARGE_JOB = 300_000


class Choice(NamedTuple):
    device: str
    reason: str

    def __str__(self) -> str:
        return f"Device: {self.device}, since {self.reason}."


def suited(
    runs: int,
    population: int,
    slots: int,
    encoding: str,
    engine: str | None,
    backend: str = "auto",
    compile: bool = False,
) -> Choice:
    """Where the job is likely faster, if there is a GPU."""
    if backend != "auto":
        return Choice("cpu" if backend == "fused" else "cuda", f"the {backend} back end was asked for")
    if compile:
        return Choice("cuda", "--compile was given")
    if encoding != "paper":
        return Choice("cpu", f"the {encoding} encoding books its contacts on the CPU")
    if engine:
        return Choice("cuda" if engine == "evotorch" else "cpu", f"the engine is {engine}")
    size = runs * population * slots
    device, word, side = ("cuda", "large", "at least") if size >= LARGE_JOB else ("cpu", "small", "under")
    return Choice(device, f"the job is {word} (runs x population x slots is {size:,}, {side} {LARGE_JOB:,})")


def on_this_machine(choice: Choice) -> Choice:
    if choice.device == "cuda":
        import torch

        if not torch.cuda.is_available():
            return Choice("cpu", "torch finds no CUDA GPU")
    return choice
