"""The plot functions: what they draw, and what they leave alone."""

import io
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text

import cathodefit as cf
from cathodefit.report.figures import curves
from cathodefit.report.figures.canvas import Sheet, short_names


def lines(ax, label):
    return [each for each in ax.lines if each.get_label() == label]


def words(figure):
    return " | ".join(each.get_text() for each in figure.findobj(Text))


def test_nyquist_shows_data_fit_band_and_outlier_on_equal_axes(fitted):
    result, given = fitted("converged"), Figure().subplots()
    assert cf.plot.nyquist(result, given) is given
    assert given.get_aspect() == 1
    z, (aside,) = result.spectra[0].impedance, result.spectra[0].set_aside
    ((cross,), (dots,), (fit,)) = (lines(given, x) for x in ("set aside", "measured", "fit"))
    np.testing.assert_array_equal(cross.get_xydata(), [[z[aside].real, -z[aside].imag]])
    np.testing.assert_array_equal(dots.get_ydata(), -np.delete(z.imag, aside))
    assert fit.get_ydata()[0] == pytest.approx(-result.predict()[0].imag)
    assert [each.get_label() for each in given.patches] == ["band"]
    assert "Ω cm²" in given.get_xlabel()


def test_the_band_around_arcs_of_uncertain_size_holds_95_per_cent_of_them():
    size = np.linspace(0.1, 1.9, 1001)[:, None]
    arcs = size / (1 + 1j * np.logspace(-2, 2, 161))
    edge, tops = curves.outline(arcs), arcs[:, 80]
    inside = Path(np.c_[edge.real, edge.imag]).contains_points(np.c_[tops.real, tops.imag])
    assert inside.mean() == pytest.approx(0.95, abs=0.005)
    assert edge.imag.max() < 0


def test_bode_shows_modulus_and_negative_phase_with_bands(fitted):
    result = fitted("unconverged")
    top, bottom = cf.plot.bode(result, Figure().subplots(2), spectrum=1)
    z = result.spectra[1].impedance
    np.testing.assert_allclose(lines(top, "measured")[0].get_ydata(), np.abs(z))
    np.testing.assert_allclose(lines(bottom, "measured")[0].get_ydata(), -np.angle(z, deg=True))
    assert len(top.collections) == len(bottom.collections) == 1


def test_residuals_are_those_of_the_rms_and_an_outlier_does_not_set_the_scale(fitted):
    result = fitted("converged")
    axes = cf.plot.residuals(result, Figure())
    percent = np.concatenate([lines(ax, "measured")[0].get_ydata() for ax in axes])
    assert np.sqrt(np.mean(percent**2)) == pytest.approx(100 * result.rms_residual)
    assert lines(axes[0], "off scale")
    assert np.abs(axes[0].get_ylim()).max() < 6


def test_a_plot_without_axes_uses_pyplot_and_changes_no_setting(fitted):
    from matplotlib import pyplot

    pyplot.close(pyplot.figure())
    before = dict(matplotlib.rcParams)
    for name in sorted({*cf.plot.__all__} - {"ratios"}):
        first = np.ravel(getattr(cf.plot, name)(fitted("one")))[0]
        assert first.figure is pyplot.gcf()
        pyplot.close(first.figure)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("case", ["zgdlc", "zloc", "extended", "few points", "twenty"])
def test_every_plot_but_the_corner_works_without_samples(fitted, case):
    absent = dict.fromkeys(("interior", "losses", "polarization"), "--model resolved")
    absent["priors"] = "typical prior"
    for name, reason in absent.items():
        (ax,) = np.ravel(getattr(cf.plot, name)(fitted(case), Figure()))
        assert reason in " ".join(words(ax).split())
    for name in sorted({*cf.plot.__all__} - {"corner", "ratios", *absent}):
        axes = np.ravel(getattr(cf.plot, name)(fitted(case), Figure()))
        empty = (case, name) == ("few points", "drt")
        assert all(ax.has_data() != empty for ax in axes), name
    with pytest.raises(cf.InputError, match="no posterior draws"):
        cf.plot.corner(fitted(case), Figure())


@pytest.mark.parametrize(
    "name", ["profiles", "correlations", "sensitivity", "transport", "breakdown"]
)
def test_without_load_nothing_is_drawn_about_parameters(fitted, name):
    (ax,) = np.ravel(getattr(cf.plot, name)(fitted("no load"), Figure()))
    assert not ax.has_data()
    assert "does not apply" in words(ax)


@pytest.mark.parametrize(
    "name", ["nyquist", "bode", "corner", "correlations", "profiles", "transport", "breakdown"]
)
def test_an_unconverged_run_says_so(fitted, name):
    for case, marked in (("unconverged", True), ("converged", False)):
        getattr(cf.plot, name)(fitted(case), figure := Figure())
        assert ("not final" in words(figure)) == marked


def test_a_bounded_parameter_gets_a_log_axis_and_its_part_no_bar(fitted):
    result = fitted("bounded")
    wide, narrow = cf.plot.profiles(result, Figure(), parameters=["lam", "b"])
    assert (wide.get_xscale(), wide.get_title()) == ("log", "lower bound")
    assert (narrow.get_xscale(), narrow.get_title()) == ("linear", "identified")
    ax = cf.plot.breakdown(result, Figure())
    parts = [each.get_text() for each in ax.get_yticklabels()]
    barred = [parts[round(bar.get_center()[1])] for bar in ax.patches]
    assert barred == ["ohmic", "proton", "faradaic", "GDL"] == parts[:-1]


def test_large_fits_get_bounded_grids_with_shared_parameters_kept(fitted):
    axes = cf.plot.profiles(fitted("twenty"), Figure())
    assert len(axes) == 12 < len(fitted("twenty").free)
    assert "$b$ (V)" in [ax.get_xlabel() for ax in axes]


def test_corner_draws_the_asked_parameters_in_given_axes(fitted):
    result, given = fitted("converged"), Figure().subplots(2, 2)
    axes = cf.plot.corner(result, given, parameters=["lam", "D_b"])
    assert axes[1, 0] is given[1, 0]
    for name, (low, high) in (("lam", axes[1, 0].get_xlim()), ("D_b", axes[1, 0].get_ylim())):
        assert 0.8 * result[name].low < low < result[name].low
        assert result[name].high < high < 1.2 * result[name].high
    with pytest.raises(cf.InputError, match="needs 25 matplotlib axes"):
        cf.plot.corner(result, given)
    with pytest.raises(cf.InputError, match="Did you mean D_b"):
        cf.plot.corner(result, given, parameters=["Db"])


@pytest.mark.parametrize("name", ["nyquist", "corner", "profiles", "breakdown", "drt", "bode"])
def test_names_are_drawn_as_typed(fitted, hostile, name):
    getattr(cf.plot, name)(fitted("unconverged"), sheet := Sheet())
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        sheet.savefig(stream := io.StringIO(), format="svg")
    drawn = stream.getvalue()
    assert hostile[-6:] in drawn
    assert name != "nyquist" or "_cell 1" in drawn


def test_shortened_names_stay_distinct():
    currents = ["FC1_EIS20A_postpola_T000", "FC1_EIS45A_postpola_T000"]
    assert short_names(currents, 12) == ["…EIS20A…", "…EIS45A…"]
    assert short_names(currents, 24) == currents
    buried = [f"cathode{each}measured" for each in ("20A", "45A")]
    assert [each[:2] for each in short_names(buried, 12)] == ["#1", "#2"]


@pytest.mark.parametrize(
    ("case", "name"), [("converged", "drt"), ("bounded", "profiles"), ("twenty", "profiles")]
)
def test_labels_do_not_collide(fitted, case, name):
    axes = np.ravel(getattr(cf.plot, name)(fitted(case), sheet := Sheet()))
    FigureCanvasAgg(sheet).draw()
    texts = []
    for ax in axes:
        low, high = ax.get_xlim()
        texts += [x for x in ax.get_xticklabels() if low <= x.get_position()[0] <= high]
        texts += [*ax.texts, ax.xaxis.label, ax.title]
    boxes = [Text.get_window_extent(each) for each in texts if each.get_text()]
    assert len(boxes) > 6
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
