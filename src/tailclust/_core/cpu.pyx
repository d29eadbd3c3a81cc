"""Choose, once at import, which table of vectorised loops runs."""

import os

cdef const Simd *_active = NULL


cdef const Simd *simd() noexcept nogil:
    return _active


def available():
    """Return the names of the paths that this CPU can run, slowest first."""
    names = []
    while tc_simd_supported(len(names)) != NULL:
        names.append(tc_simd_supported(len(names)).name.decode("ascii"))
    return names


def active():
    """Return the name of the path in use."""
    return _active.name.decode("ascii")


def select(name):
    """Switch to another path. No other call may be running."""
    global _active
    names = available()
    if name not in names:
        raise ValueError(
            f"TAILCLUST_SIMD is {name!r}, which this CPU cannot run; "
            f"unset it, or choose one of: {', '.join(names)}"
        )
    _active = tc_simd_supported(names.index(name))


select(os.environ.get("TAILCLUST_SIMD", "").strip().lower() or available().pop())
