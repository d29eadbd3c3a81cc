"""The compiled core. Its callers have checked every input."""
