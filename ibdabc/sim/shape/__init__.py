"""Habitats of any shape: a raster, its patches, and how lineages spread among them."""
