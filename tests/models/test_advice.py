"""Advice is kept in parts, so that nothing has to cut its sentence up."""

from cathodefit.models.records import SEVERAL_CURRENTS, Advice
from cathodefit.models.registry import find_model
from cathodefit.phrases import Option


def advice_on(name):
    return find_model("resolved").advice(name, {}, [name], 0.1)


def test_the_action_can_be_recognised_whatever_follows_it():
    advice = advice_on("R_film")
    assert advice.action == SEVERAL_CURRENTS
    assert str(advice.sentence) == (
        "It trades against b; fit spectra at several currents together in a study, up to a high one"
    )


def test_its_options_are_data():
    assert advice_on("R_slow").sentence.options == (Option("set", "0", "R_slow"),)
    assert str(advice_on("l_b").sentence) == "Measure the GDL thickness and give it with --set"


def test_a_plain_sentence_is_taken_whole():
    advice = Advice.from_sentence("Its arc does not show; sweep down")
    assert (advice.reason, str(advice.action)) == ("", "its arc does not show; sweep down")
    assert str(advice.sentence) == "Its arc does not show; sweep down"
