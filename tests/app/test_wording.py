"""The page calls an option by its control, and never by its flag."""

import pytest

from cathodefit.app.wording import in_page_words
from cathodefit.errors import InputError, Notice
from cathodefit.phrases import phrase


@pytest.mark.parametrize(
    ("message", "on_page"),
    [
        (phrase("Check {cells} and {air_flow}."), "Check “Cells in stack” and “Air flow”."),
        (
            phrase("Fit with {fmin:0.15} {fmax:3000}."),
            "Fit with the band's lower limit at 0.15 Hz and the band's upper limit at 3000 Hz.",
        ),
        (phrase("Use {model:blocking}."), "Use “On nitrogen”."),
        (phrase("Use {model:resolved}."), "Use the model resolved."),
        (
            phrase("Give {columns:z_real=2} {columns:z_imag=3}."),
            "Give “Real part” = 2 and “Imaginary part” = 3.",
        ),
        (phrase("Give {imag_sign:negated}."), "Give “Imaginary column” = “holds -Im Z”."),
        (phrase("Give {set:l_t=VALUE}."), "Give “Catalyst layer” = VALUE."),
        (phrase("Give {set:h=VALUE}."), "Give h=VALUE under “Known values”."),
        (phrase("Raise {max_steps}."), "Raise “max_steps” (a key of the downloaded study file)."),
        (
            phrase("Widen {bounds:lam=LOW:HIGH}."),
            "Widen “bounds.lam” (a key of the downloaded study file).",
        ),
    ],
)
def test_messages_name_the_controls_of_the_page(message, on_page):
    assert in_page_words(message) == on_page


def test_a_name_that_looks_like_a_flag_stays_as_the_user_wrote_it():
    remedy = phrase("Give {area}.")
    error = InputError("No area.", remedy, subject=["--area 3"])
    notice = Notice("area", "No area.", remedy, spectra=["--area 3"])
    assert in_page_words(error) == in_page_words(notice) == "--area 3: No area. Give “Area”."
