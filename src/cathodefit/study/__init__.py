"""From options, study files and spectra to the `Problem` that is fitted.

`options` lists what can be stated, `experiments` reads the spectra, and `inheritance` works out
which settings reach each. `operating_point` turns laboratory conditions into model inputs,
`fixed_and_free` decides what is fitted, and `sharing` which spectra have one value of it.
`assembly` joins the `measurements`. One spectrum is a study of one.
"""
