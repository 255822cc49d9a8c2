"""Batches: many spectra, each fitted alone, with a summary table and a page of trends.

`pipeline.batch` is the place to start. A run that was stopped goes on where it ended.
"""
