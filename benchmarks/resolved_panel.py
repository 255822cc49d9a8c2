"""`resolved` on measured spectra of four laboratories, against a table of earlier fits.

usage: resolved_panel.py FOLDER [sample] [found] [NAME ...]. FOLDER holds panel.csv and the spectra.
With `found`, each is fitted again with nothing said about its band, and the two are compared.
"""

import sys
import time
from functools import partial
from pathlib import Path

import pandas as pd

import cathodefit as cf

folder, *words = sys.argv[1:]
sample = "sample" in words
wanted = [each for each in words if each not in ("sample", "found")] or [""]
close = alike = count = 0


def agree(found, listed):
    """Within 10 %, or inside either interval."""
    inside = (x.interval and x.interval[0] <= y.value <= x.interval[1]
              for x, y in ((found, listed), (listed, found)))  # fmt: skip
    return abs(found.value / listed.value - 1) <= 0.1 or any(inside)


for row in pd.read_csv(Path(folder, "panel.csv")).itertuples():
    if not any(each in row.file for each in wanted):
        continue
    began = time.process_time()
    fit = partial(
        cf.fit, Path(folder, row.file), model="resolved", area=row.area, cells=row.cells,
        current=row.current, set={"c_ref": row.c_ref}, sample=sample,
    )  # fmt: skip
    result = fit(fmax=row.fmax, robust=row.set_aside > 0)
    ratio = result.rms_residual / row.rms
    close, count = close + (ratio <= 1.15), count + 1
    state = "" if not sample else "converged" if result.sampling.converged else "NOT CONVERGED"
    print(f"{row.file}: rms {ratio:.2f} of the listed, {time.process_time() - began:.0f} s {state}")
    for name in ("lam", "D_b", "C_dl", "b"):
        print(f"    {name:5}{result[name].verdict:13}{result[name]}")
    if row.lam_metered > 0 and (ends := result["lam"].interval):
        miss = max(ends[0] / row.lam_metered - 1, 1 - ends[1] / row.lam_metered, 0)
        print(f"    lam's interval misses the metered {row.lam_metered:g} by {miss:.1%}")
    print("   ", *dict.fromkeys(each.code for each in result.warnings), flush=True)
    if "found" in words:
        found = fit()
        apart = [
            x
            for x in ("lam", "D_b", "C_dl")
            if found[x].quotable and not agree(found[x], result[x])
        ]
        alike += not apart
        print(found, f"Quotable, and apart from the fit above: {apart}\n", sep="\n", flush=True)
print(f"{close} of {count} are within 1.15 times the listed rms residual.")
if "found" in words:
    print(f"{alike} of {count} give the same quotable values in the band that the fit finds.")
