"""From a model and a sample to estimates, with their flags and warnings."""
