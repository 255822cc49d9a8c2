"""Draw the manual's pictures from fits of the simulated examples. Run it from anywhere."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

import cathodefit as cf

HERE = Path(__file__).resolve().parent
DATA = HERE.parents[1] / "data"
LOG = DATA / "simulated_stand.csv"
BLUE, RED = "#0072B2", "#D55E00"


def sheet(width, height):
    return Figure(figsize=(width, height), layout="constrained")


def title(ax, text):
    """Replace a plot's own title, which leaves room for the legend below it."""
    ax.set_title(text, loc="left", pad=21)


def drift():
    figure = sheet(10, 3.4)
    axes = figure.subplot_mosaic("a1;a2", width_ratios=(6, 5))
    for sweep, colour, name in ((1, RED, "drifting"), (2, BLUE, "settled")):
        spectrum, label = cf.read(LOG, sweep=sweep), f"Sweep {sweep}, {name}"
        z, quality = 1000 * spectrum.impedance[spectrum.frequency < 5e3], cf.check(spectrum)
        axes["a"].plot(z.real, -z.imag, "o", ms=3.5, color=colour, label=label)
        ax = axes[str(sweep)]
        ax.axhline(0, color="grey", lw=0.8)
        for part, marker in ((quality.residual_real, "o"), (quality.residual_imag, "x")):
            ax.semilogx(quality.frequency, [100 * x for x in part], marker, ms=3, color=colour)
        ax.set(ylim=(-2, 2), ylabel="Residual (%)")
    axes["a"].set(aspect=1, ylim=(-1, 3), xlabel="Re Z (mΩ)", ylabel="\N{MINUS SIGN}Im Z (mΩ)")
    axes["a"].set_title("Two simulated sweeps at 25 A", loc="left")
    axes["a"].legend(frameon=False, ncols=2, loc="upper left")
    axes["1"].set_title("Kramers-Kronig test: real (o) and imaginary (x)", loc="left")
    axes["2"].set(xlabel="Frequency (Hz)")
    return figure


def one_spectrum(result):
    figure = sheet(8.5, 4.6)
    ax = cf.plot.nyquist(result, figure.subplots())
    title(ax, "Simulated cell at 25 A, resolved model")
    ax.set(adjustable="box", xlim=(0.05, 0.255), ylim=(-0.025, 0.065))
    for text, point, place in (
        ("cables", (0.069, -0.017), (0.09, -0.018)),
        ("protons", (0.079, 0.023), (0.064, 0.045)),
        ("reaction", (0.113, 0.040), (0.108, 0.057)),
        ("GDL", (0.157, 0.040), (0.152, 0.057)),
        ("air channel", (0.2, 0.044), (0.2, 0.057)),
        ("mains", (0.136, 0.032), (0.136, 0.016)),
        ("inductive loop", (0.231, -0.003), (0.197, -0.018)),
    ):
        arrow = {"arrowstyle": "->", "color": "black", "lw": 0.8}
        ax.annotate(text, point, place, ha="center", arrowprops=arrow)
    return figure


def joint(result):
    figure = sheet(11.5, 4.2)
    left, right = figure.subfigures(1, 2, width_ratios=(5, 6))
    ax = cf.plot.nyquist(result, left)
    title(ax, "Four simulated spectra, one fit")
    title(cf.plot.residuals(result, right)[0], "Residuals")
    return figure


def losses(result):
    figure = sheet(10, 3.8)
    cf.plot.losses(result, figure)[0].set_title("Simulated cell", loc="left")
    return figure


def overview(result):
    figure = sheet(13, 3.5)
    left, right = figure.subfigures(1, 2, width_ratios=(5, 8.5))
    ax = cf.plot.nyquist(result, left, spectrum="25A")
    title(ax, "From a simulated cell's spectra (here 1 A/cm²) ...")
    cf.plot.losses(result, right)[0].set_title("... to where it loses its voltage", loc="left")
    return figure


def compare(comparison):
    figure = sheet(10, 6.6)
    top, bottom = figure.subfigures(2, 1, height_ratios=(2, 3))
    axes = top.subplots(1, 2)
    for ax, cell in zip(axes, ("high-Pt", "low-Pt"), strict=True):
        cf.plot.nyquist(comparison.fit, ax, spectrum=f"{cell} 30A")
        title(ax, f"Simulated {cell} cell, 1.2 A/cm²")
        ax.set(adjustable="box", xlim=(0.04, 0.24), ylim=(-0.025, 0.055))
    cf.plot.losses(comparison.fit, bottom)[0].set_title("Voltage losses", loc="left")
    return figure


def draw(single, together, comparison):
    with matplotlib.rc_context({"axes.spines.top": False, "axes.spines.right": False}):
        figures = {
            "drift": drift(),
            "one-spectrum": one_spectrum(single),
            "joint": joint(together),
            "losses": losses(together),
            "overview": overview(together),
            "compare": compare(comparison),
        }
        for name, figure in figures.items():
            figure.savefig(HERE / f"{name}.png", dpi=110)


if __name__ == "__main__":
    draw(
        cf.fit(LOG, sweep=2, area=25, model="resolved", sample=False),
        cf.fit(DATA / "stand.toml", sample=False),
        cf.compare(DATA / "two_loadings.toml", sample=False),
    )
