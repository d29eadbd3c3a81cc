"""The Hellinger distance, for angles on the simplex."""

import numpy as np
from scipy.spatial.distance import cdist

import tailclust as tc


class Hellinger(tc.Dissimilarity):
    name = "hellinger"
    sphere_norm = 1

    def pairwise(self, u, v):
        return cdist(np.sqrt(u), np.sqrt(v)) / np.sqrt(2)

    def dual_bound(self, u, v):
        # For a metric, the triangle inequality makes the dual equal to D itself.
        return self.pairwise(u, v)
