"""Access to a caller's table: its container, names, times, grid and gaps. No statistics."""
