"""What differs between cells: ratios with verdicts, and whether it is the thickness alone.

`pipeline.compare` fits all cells together, pairs their spectra, and judges each ratio.
"""
