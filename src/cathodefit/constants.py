"""Physical constants, in SI units."""

FARADAY = 96485.33212  # C/mol
GAS_CONSTANT = 8.314462618  # J/(mol K)
ATMOSPHERE = 101325.0  # Pa
ZERO_CELSIUS = 273.15  # K
