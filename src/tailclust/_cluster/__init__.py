"""Clustering of angles: the public function, and the search that it drives."""
