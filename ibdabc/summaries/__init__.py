"""The summary statistics that ABC compares."""
