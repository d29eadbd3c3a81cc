"""Dissimilarities for the tests, at each depth."""

import ctypes

import numpy as np
import reference
from scipy.spatial.distance import cdist

import tailclust as tc


class Plain(tc.Dissimilarity):
    """A built-in, written with two methods alone."""

    name = "plain"

    def __init__(self, like="cosine"):
        self.like = like

    def pairwise(self, u, v):
        return 1 - (u @ v.T) ** (2 if self.like == "pc" else 1)

    def dual_bound(self, u, v):
        return cdist(u, v)


class WithCenter(Plain):
    def center(self, points, weights, start):
        return (weights * (points @ start if self.like == "pc" else 1)) @ points


class Metric(tc.Dissimilarity):
    """A metric that is not smooth, on the sphere of some norm."""

    name = "metric"

    def __init__(self, metric="cityblock", sphere_norm=1):
        self.metric, self.sphere_norm = metric, sphere_norm

    def pairwise(self, u, v):
        return cdist(u, v, self.metric) / (2 if self.metric == "cityblock" else 1)

    dual_bound = pairwise


class Weighted(tc.Dissimilarity):
    """Cosine with a weight for each variable, and so for one dimension alone."""

    name = "weighted"

    def __init__(self, weights):
        self.weights = np.asarray(weights, dtype=float)

    def pairwise(self, u, v):
        return 1 - reference.unit(u * self.weights) @ reference.unit(v * self.weights).T

    def dual_bound(self, u, v):
        return cdist(reference.unit(u * self.weights), reference.unit(v * self.weights))


_DOUBLES, _SIZE = ctypes.POINTER(ctypes.c_double), ctypes.c_int64
_PAIRWISE = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_void_p, _DOUBLES, _SIZE, _DOUBLES, _SIZE, _SIZE, _DOUBLES
)


class Struct(ctypes.Structure):
    """Version 1 of the ABI, written out. Built plugins rely on this layout for good."""

    _fields_ = (
        ("version", ctypes.c_uint32),
        ("size", ctypes.c_uint32),
        ("flags", ctypes.c_uint64),
        ("context", ctypes.c_void_p),
        ("pairwise", _PAIRWISE),
        ("center", ctypes.c_void_p),
        ("from_the_future", ctypes.c_void_p),
    )


class ThroughAbi(Plain):
    """Cosine through a capsule made with ctypes, whose every field a test can spoil."""

    name = "abi"

    def __init__(
        self, *, version=1, size=40, flags=0, status=0, scale=1.0, tag=b"tailclust.kernel"
    ):
        super().__init__()

        def pairwise(context, u, n, v, k, d, out):
            u, v = np.ctypeslib.as_array(u, (n, d)), np.ctypeslib.as_array(v, (k, d))
            np.ctypeslib.as_array(out, (n, k))[:] = scale * reference.pairwise(u, v, "cosine")
            return status

        self.struct, self.tag = Struct(version, size, flags, None, _PAIRWISE(pairwise)), tag

    def kernel(self):
        signature = ctypes.PYFUNCTYPE(
            ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
        )
        return signature(("PyCapsule_New", ctypes.pythonapi))(
            ctypes.addressof(self.struct), self.tag, None
        )


def variant(base=Plain, **members):
    """An instance of `base` with some members replaced."""
    return type("Variant", (base,), {"name": "variant", **members})()
