"""One module for each vendor, registered in `cathodefit.io.formats`.

Each has the two functions of `formats.Format`. It finds the tables and passes on what the format
implies (units, sign, area); rows, sweeps and notices are then handled alike for all. One
whose polarization curves are no plain text table finds those with `curve_tables`.
"""
