"""Draw overview.png from a fit of the simulated example. Run it from anywhere."""

from pathlib import Path

from matplotlib.figure import Figure

import cathodefit as cf

HERE = Path(__file__).resolve().parent

result = cf.fit(
    HERE.parents[1] / "data" / "simulated_cell.csv",
    area=25,
    overpotential=0.30,
    temperature="80degC",
    pressure="1atm",
    humidity="0%",
)
figure = Figure(figsize=(11, 4.9))
left, right = figure.subfigures(1, 2, width_ratios=(6, 5))
nyquist = left.add_axes((0.13, 0.45, 0.84, 0.43))
breakdown = left.add_axes((0.13, 0.11, 0.54, 0.2))
cf.plot.nyquist(result, nyquist).set_title("Simulated spectrum, 0.5 % noise", loc="left", pad=21)
cf.plot.breakdown(result, breakdown).set_title("", loc="left")
for ax in (nyquist, breakdown):
    ax.spines[["top", "right"]].set_visible(False)
cf.plot.corner(result, right, parameters=["D_b", "C_dl", "lam", "i_star"])
figure.savefig(HERE / "overview.png", dpi=120)
