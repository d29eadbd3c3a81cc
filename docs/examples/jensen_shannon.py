"""The Jensen-Shannon divergence, in bits, with a kernel that Numba compiles."""

import numba
import numpy as np
from scipy.special import rel_entr

import tailclust as tc

DOUBLES = "CPointer(float64)"


@numba.cfunc(f"intc(voidptr, {DOUBLES}, int64, {DOUBLES}, int64, int64, {DOUBLES})")
def compiled_pairwise(context, u, n, v, k, d, out):
    u, v, out = numba.carray(u, (n, d)), numba.carray(v, (k, d)), numba.carray(out, (n, k))
    for i in range(n):
        for c in range(k):
            nats = 0.0
            for j in range(d):
                middle = (u[i, j] + v[c, j]) / 2
                for share in (u[i, j], v[c, j]):
                    if share > 0:
                        nats += share * np.log(share / middle) / 2
            out[i, c] = nats / np.log(2)
    return 0


class JensenShannon(tc.Dissimilarity):
    name, sphere_norm = "jensen-shannon", 1

    def pairwise(self, u, v):
        u = u[:, None]
        middle = (u + v) / 2
        return (rel_entr(u, middle) + rel_entr(v, middle)).sum(axis=2) / (2 * np.log(2))

    def dual_bound(self, u, v):
        return 1

    def kernel(self):
        return compiled_pairwise
