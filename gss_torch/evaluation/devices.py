"""Choosing the torch device."""

import torch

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
    if torch._guards.active_fake_mode():  # fake tensors need no GPU
        return torch.device("cuda", chosen.index or 0)
    if not torch.cuda.is_available():
        cause = "finds no CUDA GPU" if torch.backends.cuda.is_built() else "was built without CUDA"
        raise InputError(f"CUDA is not available: this torch {cause}; use --device cpu")
    index = torch.cuda.current_device() if chosen.index is None else chosen.index
    if index >= torch.cuda.device_count():
        raise InputError(
            f"there is no device {chosen}; this machine has {torch.cuda.device_count()} CUDA devices, from cuda:0"
        )
    return torch.device("cuda", index)
