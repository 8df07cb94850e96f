"""Priors, the forward model, compression, SMC and the posterior."""
