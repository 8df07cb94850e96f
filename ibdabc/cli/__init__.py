"""Options and progress bars; no logic."""
