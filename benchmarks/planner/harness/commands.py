"""Running the `gss-torch` command."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

# With -P, the command runs the same gss_torch as this process, and not one in the current folder.
GSS_TORCH = (sys.executable, "-P", "-m", "gss_torch")


class Cost(NamedTuple):
    seconds: float
    peak_mib: float


def command(*arguments: object) -> str:
    """What the command prints. If it fails, the benchmark ends."""
    words = [str(argument) for argument in arguments]
    done = subprocess.run([*GSS_TORCH, *words], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"gss-torch {' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def measure_command(*arguments: object) -> Cost:
    """Needs Linux or macOS. The peak is never below that of this process, so keep this one small."""
    words = [str(argument) for argument in arguments]
    began = time.perf_counter()
    with subprocess.Popen([*GSS_TORCH, *words], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status != 0:
        raise SystemExit(f"gss-torch {' '.join(words)} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_maxrss * bytes_per_unit / 2**20)


def score(instance: Path | str, schedule: Path, *rules: str) -> dict[str, Any]:
    """The schedule's figures. If it breaks a rule of the instance, or of the flags in `rules`, the benchmark ends."""
    return json.loads(command("score", instance, schedule, "--json", "--check", *rules))
