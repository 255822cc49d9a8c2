"""Every rule on what the data determine, and on what may be quoted. Values go in and come out.

From a solution: `verdicts` (with `priors`) on each variable, then `derived`, `losses` and
`combinations`, and `advice` for what stays open. `validity`, `hidden_loop` and `result_warnings`
find the warnings. From a result alone: `doubts` says which values each warning affects, with the
help of `cross_check` and `loads`, and `quoting` sets the flags.
"""
