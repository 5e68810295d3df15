"""How many CPUs this process may keep busy."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cpus(process: Path = Path("/proc/self")) -> int:
    """The least of what the affinity mask, Slurm and the control groups allow."""
    if hasattr(os, "sched_getaffinity"):
        limits = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]
    with suppress(ValueError):
        limits.append(int(os.environ.get("SLURM_CPUS_PER_TASK", "")))
    with suppress(OSError, ValueError):
        limits.extend(_quota(group) for group in _control_groups(process))
    return min(limit for limit in limits if limit > 0)


def _control_groups(process: Path) -> Iterator[Path]:
    """The folders of the process's CPU groups and of their parents, whose quotas bind it too."""
    groups = {}
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind in groups and (kind == "cgroup2" or "cpu" in options.split(",")):
            # A container mounts only its own part of the tree.
            root, folder = mount.split(" ")[3:5]
            if groups[kind].is_relative_to(root):
                group = groups[kind].relative_to(root)
                yield from (Path(folder, each) for each in (group, *group.parents))


def _quota(group: Path) -> int:
    """In CPUs, rounded up so that none of it goes unused; 0 if there is none."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = " ".join((group / name).read_text() for name in files).split()
            return max(0, math.ceil(int(quota) / int(period)))
    return 0
