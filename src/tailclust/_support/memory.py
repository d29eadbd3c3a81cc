"""How much memory this process can still get."""

from __future__ import annotations

import contextlib
import os
import sys
from pathlib import Path

_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def available_bytes() -> float:
    """The least of the machine's memory, a container's limit and what a `ulimit` leaves."""
    limits = [2**40]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # there is no such limit
            limits.append(int(Path(path).read_text()))
    if sys.platform != "win32":
        import resource

        page, address_space, data = os.sysconf("SC_PAGE_SIZE"), 0, 0
        limits.append(page * os.sysconf("SC_PHYS_PAGES"))
        with contextlib.suppress(OSError, ValueError):  # only Linux tells what is in use
            address_space, *_, data, _ = map(int, Path("/proc/self/statm").read_text().split())
        for kind, used in (resource.RLIMIT_AS, address_space), (resource.RLIMIT_DATA, data):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(max(limit - page * used, 0))
    return float(min(limits))
