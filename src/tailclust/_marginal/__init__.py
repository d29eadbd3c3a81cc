"""One variable's distribution in its own units. It knows nothing of dependence."""
