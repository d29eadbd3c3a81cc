"""Dissimilarities: the base class, the built-ins and the registry."""

from .base import Dissimilarity, bind
from .registry import get_dissimilarity, list_dissimilarities, register_dissimilarity

__all__ = [
    "Dissimilarity",
    "bind",
    "get_dissimilarity",
    "list_dissimilarities",
    "register_dissimilarity",
]
