"""How many cores the system, and the user's environment, allow this process."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

# Version 2 of control groups has a quota and its period in one file, and version 1 in two.
QUOTA_FILES = {"": ("cpu.max",), "cpu": ("cpu.cfs_quota_us", "cpu.cfs_period_us")}


def allowed_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    limits = cores, int(asked) if asked.isdecimal() else None, quota_cores()
    return min(filter(None, limits), default=1)


@cache
def quota_cores(root: Path = Path("/")) -> int | None:
    """The least quota of this process's control group and of those above it, as in a container."""
    groups, shares = {"/"}, []
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if QUOTA_FILES.keys() & controllers.split(","):
                groups |= {group, *map(str, PurePosixPath(group).parents)}
    for group in groups:
        for mount, names in QUOTA_FILES.items():
            folder = root / "sys/fs/cgroup" / mount / group.lstrip("/")
            with suppress(OSError, ValueError):  # no such file, or the word "max"
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                shares.append(int(quota) / int(period))
    return min((math.ceil(share) for share in shares if share > 0), default=None)
