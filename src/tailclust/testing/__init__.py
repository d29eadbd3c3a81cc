"""Checks for the authors of dissimilarities."""

from ._dissimilarity import CheckFailure, check_dissimilarity

__all__ = ["CheckFailure", "check_dissimilarity"]
