"""Which points a fit takes, on simulated spectra with known faults."""

from dataclasses import replace

import numpy as np
import pytest
from support import BASE, PHM, SERIES, codes, message, needs_shared, quick_fit, simulated

import cathodefit as cf
from cathodefit.study.experiments import read_experiments
from cathodefit.study.preparation import prepare

CLEAN = simulated(band=(1e5, 0.01), points=71, noise=0.002, L_cable=1e-6)
F, S = CLEAN.frequency, 2j * np.pi * CLEAN.frequency
FEW = {k: x for k, x in (BASE | SERIES).items() if k not in ("J", "C_dl", "b", "L_cable")}
FAULTS = {
    "cables": CLEAN.impedance + 1e-6 * S / (1 + S / 2e5),
    "inductive loop": CLEAN.impedance - 0.1 / (1 + 5 * S),
    "drift": CLEAN.impedance * (1 + 0.1 * F.min() / F),
    "noise": CLEAN.impedance * (1 + 0.2 * (F > 1e4) * np.random.default_rng(0).normal(size=71)),
}


def chosen(z, **options):
    """The selection, and the frequencies of its band."""
    options, experiments = read_experiments(replace(CLEAN, impedance=z), options)
    selection = prepare(experiments, options)[0].selection
    return selection, np.sort(F)[selection.band]


def test_ideal_cables_stay_and_so_does_an_arc_that_the_model_lacks():
    for z in (CLEAN.impedance, CLEAN.impedance + 0.03 / (1 + S / 3e4)):
        selection, band = chosen(z)
        assert (len(band), selection.outliers) == (71, ())


@pytest.mark.parametrize(
    ("fault", "end", "between"),
    [
        ("cables", "above", (1e3, 5e3)),
        ("noise", "above", (3e3, 1.1e4)),
        ("inductive loop", "below", (0.02, 0.3)),
        ("drift", "below", (0.05, 0.3)),
    ],
)
def test_a_fault_cuts_its_own_end_unless_that_is_given(fault, end, between):
    selection, band = chosen(FAULTS[fault])
    assert {"below": selection.below, "above": selection.above} == {"below": "", "above": ""} | {
        end: fault
    }
    assert between[0] < band[0 if end == "below" else -1] < between[1]
    given = {"fmin": 0.001} if end == "below" else {"fmax": 1e6}
    assert len(chosen(FAULTS[fault], **given)[1]) == 71
    assert len(chosen(FAULTS[fault], keep_all=True)[1]) == 71


def test_a_model_keeps_what_it_describes():
    assert not chosen(FAULTS["inductive loop"], model="resolved")[0].below
    assert not chosen(FAULTS["cables"], model="blocking")[0].above


def test_wild_points_change_nothing_and_the_saved_study_repeats_the_choice(tmp_path, one_figure):
    z = FAULTS["cables"].copy()
    z[[30, 31, 70]] *= [1.5, 1 - 0.3j, 0.7]
    clean, spoilt = (
        quick_fit(replace(CLEAN, impedance=each), set=FEW, mask="10,100Hz")
        for each in (FAULTS["cables"], z)
    )
    (fitted,) = spoilt.spectra
    aside = {float(f"{fitted.frequency[k]:.3g}") for k in fitted.set_aside}
    assert aside == {0.01, 10, 79.4, 100}
    assert [fitted.frequency[k] for k in fitted.preparation.masked] == pytest.approx([10, 100])
    assert len(fitted.frequency) + len(fitted.preparation.frequency) == 71
    for name in ("C_dl", "b"):
        assert abs(spoilt[name].value - clean[name].value) < np.ptp(clean[name].interval) / 2
    assert "left out: the cables, 4 single points." in str(spoilt)

    cf.save(spoilt, tmp_path, figures=None)
    assert cf.fit(tmp_path / "study.toml")["b"].value == pytest.approx(spoilt["b"].value, rel=1e-9)
    # As release d2f4c0d began the file, whose fit had all the points.
    _, _, rest = (tmp_path / "study.toml").read_text().partition("\n")
    (tmp_path / "old.toml").write_text(
        f"# Repeat the fit with `cathodefit fit` on this file.\n{rest}"
    )
    assert read_experiments(tmp_path / "old.toml", {})[0]["keep_all"]


def test_the_points_cut_off_for_drift_still_refute_a_fit_that_is_far_from_them():
    drifting = replace(CLEAN, impedance=CLEAN.impedance * (1 + 0.1 * (F.min() / F) ** 0.5))
    right, wrong = (quick_fit(drifting, set=FEW | {"lam": lam}) for lam in (2, 1.1))
    assert right.spectra[0].preparation.below == "drift"
    assert right["C_dl"].quotable
    assert "misses the lowest by" in message(wrong.warnings, "drift")


def test_lam_is_not_quoted_from_a_band_far_above_the_channels_arc():
    known = {k: x for k, x in FEW.items() if k != "lam"} | {"b": 0.03, "C_dl": 20}
    lam = quick_fit(simulated(lam=1.2, noise=0.001), set=known, fmin=8)["lam"]
    assert (lam.verdict, lam.doubt) == ("identified", "unseen-arc")


def test_a_mask_far_from_every_point_is_refused():
    with pytest.raises(cf.InputError, match=r"--mask names 1e\+06 Hz, but the data span"):
        chosen(CLEAN.impedance, mask=[50, "1MHz"])


def test_a_change_of_range_is_pointed_out_and_not_taken_for_the_cables():
    z = CLEAN.impedance * (1 + 0.02 * (F > 900))
    assert "near 890 Hz" in message(cf.check(replace(CLEAN, impedance=z)).notices, "range-step")
    assert "range-step" not in codes(cf.check(CLEAN).notices)
    assert len(chosen(z)[1]) == 71


@needs_shared
def test_the_measured_stack_shows_where_its_instrument_changes_range():
    said = message(cf.check(PHM / "FC1_EIS45A_postpola_T000.xlsx").notices, "range-step")
    assert "950 Hz" in said
