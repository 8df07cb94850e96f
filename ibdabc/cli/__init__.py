"""Options and help; no logic. No numerical library loads until a command runs."""
