"""Finds how many CPUs this process may use."""

import math
import os
from functools import cache
from pathlib import Path


def _read(*parts: str) -> str:
    try:
        return Path(*parts).read_bytes().decode(errors="replace")
    except OSError:
        return ""


@cache
def cgroup_quota(root: str = "/sys/fs/cgroup", membership: str = "/proc/self/cgroup") -> float:
    """Return the lowest CPU quota of this process's cgroup and its ancestors, in CPUs."""
    groups = {""}
    for line in _read(membership).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            names = group.strip("/").split("/")
            groups.update("/".join(names[: depth + 1]) for depth in range(len(names)))
    quota = math.inf
    for group in groups:
        version_1 = [_read(root, "cpu", group, f"cpu.cfs_{n}_us") for n in ("quota", "period")]
        for words in (_read(root, group, "cpu.max").split(), " ".join(version_1).split()):
            if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
                quota = min(quota, int(words[0]) / int(words[1]))
    return quota


def _openmp_limit() -> float:
    """Return OMP_NUM_THREADS, by which joblib and Dask give each worker its share of the CPUs."""
    first = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return (first.isdecimal() and int(first)) or math.inf


def available_cpus() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    count = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min(count, cgroup_quota(), _openmp_limit()))


def configured_workers() -> int | None:
    """Return the value of THRESHOLDING_WORKERS, if it is set."""
    text = os.environ.get("THRESHOLDING_WORKERS", "").strip()
    if not text:
        return None
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"THRESHOLDING_WORKERS must be a positive integer; got {text!r}")
    return int(text)
