"""Notices and errors are data, and their text follows from their fields."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter

from cathodefit.errors import InputError, Notice, naming, revised, whole_text
from cathodefit.phrases import Option, phrase

REMEDY = phrase("Give {}, or {set:l_t=VALUE+-SD} and {sample:false}.", Option("fmax", "590"))
STEP = Notice("range-step", "Z jumps.", REMEDY, values={"f": np.float32(600), "size": np.inf})


def test_the_terminal_words_options_as_flags_and_another_front_end_as_it_likes():
    assert STEP.message == "Z jumps. Give --fmax 590, or --set l_t=VALUE+-SD and --no-sample."
    assert whole_text(STEP).worded(lambda x: x.key) == "Z jumps. Give fmax, or set and sample."
    assert STEP.remedy.options[1] == Option("set", "VALUE+-SD", "l_t")


def test_the_users_text_stays_text():
    said = phrase("{} and {!r} at {:.1f} Hz", "{fmax} --set", "{0}", 2.26)
    assert (str(said), said.options) == ("{fmax} --set and '{0}' at 2.3 Hz", ())


def test_a_notice_keeps_its_fields_when_it_is_stored():
    adapter, notice = TypeAdapter(Notice), revised(STEP, spectra=("a", "b"))
    loaded = adapter.validate_json(adapter.dump_json(notice))
    assert vars(loaded) == vars(notice)
    assert loaded.message == f"a, b: {STEP.message}"
    assert loaded.values == {"f": 600}


def test_a_notice_is_made_and_copied_as_in_the_first_release():
    assert Notice("code", "One. Two.").message == "One. Two."
    assert replace(STEP, message="Other.") == Notice(code="range-step", message="Other.")
    assert replace(STEP, code="other").message == STEP.message


def test_an_error_keeps_its_fields_between_processes():
    with pytest.raises(InputError) as caught, naming("a.xlsx"), naming("Sheet 1"):
        raise InputError("It is empty.", REMEDY)
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == f"a.xlsx: Sheet 1: It is empty. {REMEDY}"
    assert (error.subject, error.remedy) == (("a.xlsx", "Sheet 1"), REMEDY)
