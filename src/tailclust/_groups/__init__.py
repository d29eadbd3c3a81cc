"""Groups of variables that are extreme together, and the comparison of two records."""
