"""What a spectrum or a fit says, beyond the values of the parameters."""
