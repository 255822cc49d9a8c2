"""The tables, as CSV, LaTeX and an Excel workbook."""
