"""Saved fits: versioned JSON, described in the manual's page on results."""

from .files import load, save, write_atomically

__all__ = ["load", "save", "write_atomically"]
