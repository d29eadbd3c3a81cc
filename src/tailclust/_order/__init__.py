"""The number of clusters: the silhouette, the evidence at each order, and the rule."""
