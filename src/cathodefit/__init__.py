"""Fit impedance spectra of PEM fuel cell cathodes."""
