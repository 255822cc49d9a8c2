"""`resolved` on measured spectra of four laboratories, against a table of earlier fits.

usage: resolved_panel.py FOLDER [sample] [NAME ...]. FOLDER holds panel.csv and the spectra.
"""

import sys
import time
from pathlib import Path

import pandas as pd

import cathodefit as cf

folder, *words = sys.argv[1:]
sample = "sample" in words
wanted = [each for each in words if each != "sample"] or [""]
close = count = 0
for row in pd.read_csv(Path(folder, "panel.csv")).itertuples():
    if not any(each in row.file for each in wanted):
        continue
    began = time.process_time()
    result = cf.fit(
        Path(folder, row.file), model="resolved", area=row.area, cells=row.cells,
        current=row.current, fmax=row.fmax, set={"c_ref": row.c_ref}, robust=row.set_aside > 0,
        sample=sample,
    )  # fmt: skip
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
print(f"{close} of {count} are within 1.15 times the listed rms residual.")
