"""The forward model: from parameter values to summary statistics."""
