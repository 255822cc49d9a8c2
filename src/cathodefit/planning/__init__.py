"""What to measure next: the intervals that a measurement will give, before it is made.

`pipeline.plan` takes a `starting_point`, and describes each `planned_spectrum` as a study would.
`forecast` solves that study on noiseless data, weighted by the `expected_noise`. `ranking` repeats
this for each further sweep that is within the model's limits. For a ratio, `between_cells` divides
the forecasts of two cells.

Two parameters are known here by name, since they are what an experimenter turns: the current
density J and the air stoichiometry lam.
"""
