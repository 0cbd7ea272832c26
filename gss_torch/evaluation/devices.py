"""Choosing the torch device."""

import torch

import gss_torch.compiled.threads  # noqa: F401 (guards forked children, whichever back end runs)
from gss_torch.errors import InputError


def resolve_device(device: str | torch.device | None) -> torch.device:
    """The device with its index filled in, as tensors report it. `auto` is CUDA where there is one."""
    if device in (None, "auto"):
        device = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        chosen = torch.device(device)
    except (RuntimeError, TypeError):
        chosen = None
    if chosen is None or chosen.type not in ("cpu", "cuda"):
        raise InputError(f"unknown device {str(device)!r}; choose auto, cpu, cuda or cuda:N")
    if chosen.type == "cpu":
        return torch.device("cpu")
    try:
        return torch.empty(0, dtype=torch.bool, device=chosen).device
    except (AssertionError, RuntimeError) as error:
        if not torch.cuda.is_available():
            cause = "finds no CUDA GPU" if torch.backends.cuda.is_built() else "was built without CUDA"
            raise InputError(f"CUDA is not available: this torch {cause}; use --device cpu") from None
        if (chosen.index or 0) >= torch.cuda.device_count():
            raise InputError(
                f"there is no device {chosen}; this machine has {torch.cuda.device_count()} CUDA devices, from cuda:0"
            ) from None
        raise InputError(f"{chosen} cannot be used ({str(error).partition(chr(10))[0]}); use --device cpu") from None


def has_memory(device: torch.device) -> bool:
    """Whether new tensors there hold data for a kernel to read. While torch traces, they have only shapes."""
    return type(torch.empty(0, dtype=torch.bool, device=device)) is torch.Tensor
