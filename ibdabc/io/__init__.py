"""Files to samples and back, a module a format."""
