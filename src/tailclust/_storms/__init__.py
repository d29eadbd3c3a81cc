"""A record in time order, and its storms."""
