"""The one error of our own that compiled code raises."""


class DissimilarityError(ValueError):
    """A dissimilarity is unknown, failed to load, or broke its contract."""
