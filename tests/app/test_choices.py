"""What is clicked and typed must reach the fit as the page shows it."""

import numpy as np
import pytest
from support import ROOT, quick_fit

from cathodefit.app import form_fields
from cathodefit.app.points import make_automatic, points_of, set_band, toggle
from cathodefit.app.studies import study_of
from cathodefit.app.uploads import take_files
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

SPOILT = 27
"""The point of the demo at 50 Hz."""


def load(workspace, *names):
    files = (ROOT / "data" / f"simulated_{name}.csv" for name in names)
    assert take_files(workspace, [(each.name, each.read_bytes()) for each in files]) == []
    for each in workspace.sweeps:
        form_fields.state(workspace, each, "area", "25")
    workspace.model, workspace.sample = "ztot", False
    return workspace.sweeps


def test_a_click_changes_one_point_alone(workspace):
    (sweep,) = load(workspace, "demo")
    automatic = points_of(workspace, sweep).used
    beyond = points_of(workspace, sweep).ends[1] + 1
    assert not automatic[[SPOILT, beyond]].any()
    expected = automatic.copy()
    for index in (SPOILT, 5, beyond, 0, beyond + 6, 5, SPOILT, beyond + 3):
        toggle(workspace, sweep, index)
        expected[index] = not expected[index]
        assert points_of(workspace, sweep).used.tolist() == expected.tolist()
    make_automatic(sweep)
    assert points_of(workspace, sweep).used.tolist() == automatic.tolist()


def test_a_masked_point_stays_masked_while_the_band_leaves_it(workspace):
    (sweep,) = load(workspace, "cell")
    toggle(workspace, sweep, 2)
    set_band(workspace, sweep, 10, 1e3)
    toggle(workspace, sweep, 30)
    set_band(workspace, sweep, 0, 1e9)
    assert np.flatnonzero(~points_of(workspace, sweep).used).tolist() == [2, 30]


def test_a_joint_fit_takes_the_points_shown_whether_chosen_by_hand_or_not(workspace, tmp_path):
    sweeps = load(workspace, "cell", "demo")
    toggle(workspace, sweeps[0], 7)
    entries, options = study_of(workspace, sweeps, tmp_path / "data")
    for sweep, fitted in zip(sweeps, quick_fit(entries, **options).spectra, strict=True):
        shown = points_of(workspace, sweep)
        assert fitted.set_aside
        assert (np.delete(fitted.frequency, fitted.set_aside) == shown.frequency[shown.used]).all()


def test_a_spectrum_marked_as_nitrogen_loses_its_load(workspace, tmp_path):
    air, nitrogen = load(workspace, "high_pt_30A", "high_pt_nitrogen")
    assert str(form_fields.review(workspace, nitrogen)[0]) == "Current is needed."
    form_fields.state(workspace, nitrogen, "voltage", "0.45V")
    nitrogen.model = "blocking"
    assert form_fields.review(workspace, nitrogen) == (None, ())
    _, experiments = read_experiments(*study_of(workspace, [air, nitrogen], tmp_path / "data"))
    assert [each.model.name for each in experiments] == ["ztot", "blocking"]
    assert "voltage" not in experiments[1].settings


def test_a_cell_has_one_thickness_and_the_test_stand_one_gas(workspace):
    first, second, other = load(workspace, "film_5A", "film_10A", "low_pt")
    form_fields.join_cell(workspace, first, "A")
    for key, text in {"l_t": "8um", "humidity": "50%", "current": "200mA/cm2"}.items():
        form_fields.state(workspace, first, key, text)
    form_fields.join_cell(workspace, second, "A")
    form_fields.copy_to_all(workspace, first)
    assert first.settings["current_density"] == "200mA/cm2"
    assert second.settings == {"area": "25", "humidity": "50%", "set": {"l_t": "8um"}}
    assert other.settings == {"area": "25", "humidity": "50%"}


def test_spectra_without_a_cell_name_keep_their_own_layers(workspace):
    first, other = load(workspace, "high_pt", "low_pt")
    for key, text in {"l_t": "30um", "pt_loading": "1.25", "humidity": "50%"}.items():
        form_fields.state(workspace, first, key, text)
    assert form_fields.copy_to_all(workspace, first) == ["Humidity"]
    assert other.settings == {"area": "25", "humidity": "50%"}


def test_a_slip_in_a_cells_name_is_pointed_out_and_leaves_no_trace(workspace):
    high, low = sweeps = load(workspace, "high_pt", "low_pt")
    form_fields.join_cell(workspace, high, "high")
    for sweep, key, text in [(high, "l_t", "30um"), (high, "l_b", "200um"), (low, "l_t", "5um"),
                             (low, "pt_loading", "0.12")]:  # fmt: skip
        form_fields.state(workspace, sweep, key, text)
    typed = [each.settings for each in sweeps]
    form_fields.join_cell(workspace, low, "high")
    assert form_fields.stated(low, "l_b") == "200um"
    assert list(form_fields.disagreements(sweeps)) == [
        "Catalyst layer differs within the cell high: 30um and 5um."
    ]
    form_fields.join_cell(workspace, low, "low")
    assert [each.settings for each in sweeps] == typed
    assert not list(form_fields.disagreements(sweeps))


def test_a_study_does_not_replace_other_conditions_that_were_typed(workspace):
    (typed,) = load(workspace, "cell")
    for area, count in (("25", 1), ("50", 2)):
        study = f'[[spectra]]\nfile = "simulated_cell.csv"\narea = {area}\n'
        assert take_files(workspace, [("study.toml", study.encode())]) == []
        assert len(workspace.sweeps) == count
    shown = [(form_fields.stated(each, "area"), each.ticked) for each in workspace.sweeps]
    assert (shown, workspace.sweeps[1]) == ([("50", True), ("25", False)], typed)


@pytest.mark.parametrize("text", ["400 mA cm\u207b\u00b2", "0.4 A cm\u22122", "0.4A/cm\u00b2"])
def test_a_current_density_may_be_pasted_from_a_paper(workspace, tmp_path, text):
    (sweep,) = load(workspace, "cell")
    form_fields.state(workspace, sweep, "current", text)
    _, experiments = read_experiments(*study_of(workspace, [sweep], tmp_path / "data"))
    assert assemble(experiments, {}).points[0].current_density == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("cells", "2.5", "whole number"),
        ("area", "25 kg", "cannot be given in 'kg'"),
        ("pressure", "0.5", "needs its unit"),
        ("air_flow", "2", "needs its unit"),
        ("temperature", "800degC", "outside 230 to 500 K"),
        ("l_t", "10", "no fuel cell has"),
    ],
)
def test_a_wrong_condition_stops_the_fit_and_says_why(workspace, key, text, words):
    (sweep,) = load(workspace, "cell")
    form_fields.state(workspace, sweep, key, text)
    refusal, _ = form_fields.review(workspace, sweep)
    assert refusal
    assert words in str(form_fields.fault(sweep, key) or refusal)


def test_known_values_follow_the_typing(workspace):
    (sweep,) = load(workspace, "cell")
    text = "l_t=12um, C_area=25mF/cm2"
    for length in range(len(text) + 1):
        form_fields.state_known_parameters(sweep, text[:length])
    assert sweep.settings["set"] == {"l_t": "12um", "C_area": "25mF/cm2"}
    assert form_fields.review(workspace, sweep) == (None, ())


def test_a_slip_in_a_column_name_costs_no_conditions(workspace):
    (sweep,) = load(workspace, "cell")
    sweep.file.reading = {"columns": {"frequency": "absent"}}
    workspace.read(sweep.file)
    assert "absent" in str(sweep.file.error)
    assert (workspace.sweeps, sweep.settings) == ([sweep], {"area": "25"})
