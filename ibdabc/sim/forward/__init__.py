"""The paper's engine: a whole population, forward in time."""
