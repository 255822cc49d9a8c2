"""Many spectra, each fitted alone."""
