"""Figures, tables and pages, and writing them to a folder. Nothing here computes any science."""
