"""Approximate Bayesian computation: pilot, learned summaries, SMC and adjustment."""
