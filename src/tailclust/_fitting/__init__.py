"""One whole fit, and its result."""
