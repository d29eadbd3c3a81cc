"""Saved results: versioned JSON, described in the manual's page on results."""
