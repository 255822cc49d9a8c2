"""The pipeline of one fit, `simulate`, and the models as an `lmfit.Model`.

`pipeline.fit` is the place to start reading the whole package.
"""
