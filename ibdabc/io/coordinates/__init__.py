"""From coordinates as written to a position for each individual."""
