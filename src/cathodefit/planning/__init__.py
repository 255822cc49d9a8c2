"""What to measure next: the intervals that a measurement will give, before it is made.

`pipeline.plan` fits computed spectra just as a fit would, and ranks the candidates.
"""
