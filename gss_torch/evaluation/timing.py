"""Timing several calls against each other."""

import os
import platform
import re
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import torch


def seconds_each(
    calls: Mapping[str, Callable[[], object]], device: torch.device, rounds: int = 5, least: float = 0.1
) -> dict[str, float]:
    """The median time of each call. They take turns of `least` seconds, so that a change in load hits all alike."""

    def finish(call: Callable[[], object]) -> None:
        call()
        if device.type == "cuda":
            torch.cuda.synchronize(device)

    samples: dict[str, list[float]] = {name: [] for name in calls}
    for call in [*calls.values()] * 3:  # CUDA graphs are recorded on the second call
        finish(call)
    for _ in range(rounds):
        for name, call in calls.items():
            began, count = time.perf_counter(), 0
            while (spent := time.perf_counter() - began) < least:
                finish(call)
                count += 1
            samples[name].append(spent / count)
    return {name: statistics.median(times) for name, times in samples.items()}


def describe_machine(device: torch.device) -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    name = model[1] if model else platform.processor() or platform.machine()
    cpu = f"{name}, {os.cpu_count()} cores, {torch.get_num_threads()} threads"
    return f"{cpu}; {torch.cuda.get_device_name(device)}, CUDA {torch.version.cuda}" if device.type == "cuda" else cpu
