"""Figures, tables and HTML. Nothing here computes any science."""
