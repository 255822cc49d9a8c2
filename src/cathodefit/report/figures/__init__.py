"""The figures, drawn with matplotlib. `cathodefit.plot` holds the public ones."""
