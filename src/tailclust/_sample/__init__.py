"""From a caller's table to its extreme rows: margins, threshold and storms."""
