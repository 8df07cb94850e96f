"""From a file that draws a habitat to a shape in the sample's coordinates."""
