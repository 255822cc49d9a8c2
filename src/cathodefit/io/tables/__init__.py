"""The reader of text tables and workbooks that all formats share.

It finds the tables among lines of text (`text_tables`, `text_rows`; `workbook` turns sheets into
text), reads their numbers (`fields`, `numbers`, `suffixes`) and works out which column holds what
(`roles`, `headings`, `columns`, `curve_columns`, `headerless`). The outcome is a `table.Table`. It
knows no vendor: those are in `cathodefit.io.vendors`.
"""
