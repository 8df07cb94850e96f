"""Rectangles of cells: their headers, columns and codings."""
