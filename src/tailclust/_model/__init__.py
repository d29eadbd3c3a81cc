"""Spectral measures, factor models, and their dependence."""
