"""Calibration, kernel comparison, survey planning and the paper's study."""
