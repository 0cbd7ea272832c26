"""Runs on a Ray cluster. Every node needs gss_torch installed; the instances travel with the tasks."""

import logging
import site
import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gss_torch.errors import InputError
from gss_torch.model.instance import Instance
from gss_torch.study.batches import ATTEMPTS, Batches, Outcomes
from gss_torch.study.definition import Run
from gss_torch.study.environment import environment
from gss_torch.study.worker import Record

Task = Callable[[list[Run], str], list[Record]]


@contextmanager
def private_ray() -> Iterator[None]:
    """The environment in which a new Ray stays on loopback and speaks to no other host.

    Even with usage reports off, a head node asks the cloud providers' metadata addresses where it runs, unless it
    finds a cluster file in its home folder. So it gets a home with an empty one.
    """
    with tempfile.TemporaryDirectory() as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        settings = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        with environment(**settings, HOME=home, USERPROFILE=home, PYTHONUSERBASE=site.getuserbase()):
            yield


@contextmanager
def _staying_on_loopback(ray: Any) -> Iterator[None]:
    """Ray would swap loopback for the machine's outer address, and wait there for a head that is not listening.

    It reads the variable that prevents this only when it is imported, so the value that it read is changed.
    """
    constants = ray._private.ray_constants
    before = constants.ENABLE_RAY_CLUSTER
    constants.ENABLE_RAY_CLUSTER = False
    try:
        yield
    finally:
        constants.ENABLE_RAY_CLUSTER = before


@contextmanager
def _connected(address: str, workers: int | None) -> Iterator[Any]:
    starts = address == "local"
    if address.startswith("ray://") and not find_spec("grpc"):
        raise InputError(
            f'--ray {address}: a ray:// address needs Ray\'s client; run pip install "ray[client]", '
            "or give the head as HOST:PORT"
        )
    with private_ray() if starts else environment(RAY_USAGE_STATS_ENABLED="0"):
        import ray

        own = {"include_dashboard": False, "num_cpus": workers} if starts else {}
        host, _, port = address.removeprefix("ray://").rpartition(":")
        on_loopback = starts or host in ("127.0.0.1", "localhost", "[::1]")
        try:
            if port.isdecimal():  # Ray itself would try for many minutes
                socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
            with _staying_on_loopback(ray) if on_loopback else nullcontext():
                ray.init(address, logging_level=logging.ERROR, log_to_driver=False, **own)
        except (OSError, ValueError, OverflowError, ray.exceptions.RayError) as error:
            raise InputError(f"--ray {address}: cannot reach a cluster ({error}); give its head as HOST:PORT") from None
        try:
            yield ray
        finally:
            ray.shutdown()


def run_on_ray(task: Task, runs: list[Run], address: str, workers: int | None, device: str) -> Outcomes:
    """Each run as its batch ends, with its record or its error. Ray tries again if its worker or node dies."""
    with _connected(address, workers) as ray:
        # Ray calls Apple's, Intel's and others' accelerators "GPU" too, so torch is asked on one of them.
        has_gpu = device != "cpu" and ray.cluster_resources().get("GPU", 0) >= 1
        gpus = int(has_gpu and _ask(ray, _device_here) == "cuda")
        if device == "cuda" and not gpus:
            raise InputError(f"--ray {address}: the cluster has no GPU that torch can use as CUDA; use --device cpu")
        # Without max_calls, Ray would start a new process for each task that has a GPU.
        remote = ray.remote(num_cpus=1, num_gpus=gpus, max_retries=ATTEMPTS - 1, max_calls=0)(_with_instance)
        shared = {instance: ray.put(instance) for instance in {run.instance for run in runs}}
        width = workers or int(ray.cluster_resources().get("GPU" if gpus else "CPU", 1))
        batches = Batches(runs, max(1, width), on_gpu=bool(gpus))
        waiting = batches.waiting
        busy: dict[Any, list[Run]] = {}
        while waiting or busy:
            # A queue longer than the cluster is wide lets an autoscaler see the demand.
            while waiting and len(busy) < (workers or 4 * ray.cluster_resources().get("CPU", 1) + 16):
                batch = waiting.popleft()
                bare = [replace(run, instance=None) for run in batch]  # type: ignore[arg-type]
                busy[remote.remote(task, bare, shared[batch[0].instance], device if gpus else "cpu")] = batch
            ready, _ = ray.wait(list(busy))
            for reference in ready:
                try:
                    outcome = ray.get(reference)
                except ray.exceptions.RayError as error:
                    outcome = getattr(error, "cause", error)
                yield from batches.ended(busy.pop(reference), outcome)


def _with_instance(task: Task, batch: list[Run], instance: Instance, device: str) -> list[Record]:
    return task([replace(run, instance=instance) for run in batch], _device_here() if device == "auto" else device)


def _device_here() -> str:
    import torch

    return "cuda" if torch.cuda.is_available() else "cpu"


def _ask(ray: Any, question: Callable[[], str]) -> str:
    """The answer of a worker that has a GPU, or nothing if it cannot give one."""
    try:
        return ray.get(ray.remote(num_gpus=1, max_calls=0)(question).remote())
    except ray.exceptions.RayError:
        return ""
