"""What differs between cells: ratios with verdicts, and whether it is the thickness alone.

`pipeline.compare` makes one study of all cells (`setup`), fits it, and pairs spectra at like loads
(`pairing`). It then judges the `ratios`, and tests the `claim` by `constrained_fits`. Findings that
a fault of the model could explain are taken back by `assessment.weakened_ratios`.
"""
