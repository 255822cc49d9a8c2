"""The tables, as CSV and LaTeX."""
