"""One HTML page about a table, to send to a colleague."""

from .making import report

__all__ = ["report"]
