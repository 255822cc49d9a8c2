"""MOVED."""
# ruff: noqa: F401

from typing import Any

from cathodefit.wording import fit_answer
from cathodefit.wording.fit_answer import MOST_LINES as MOST_LINES  # MOVED
from cathodefit.wording.fit_answer import points_used as points_used  # MOVED
from cathodefit.wording.fit_answer import short_answer as short_answer  # MOVED
from cathodefit.wording.fit_tables import main_lines as main_lines  # MOVED
from cathodefit.wording.fit_tables import main_rows as table_rows  # MOVED


def headline(result: Any) -> str:  # MOVED: use result._headline(brief=True)
    return fit_answer.headline(result, brief=True)


def remarks(result: Any) -> list[str]:  # MOVED: fit_answer.remarks gives each a text and a role
    return [str(each.text) for each in fit_answer.remarks(result)]


def assumed(*given: Any) -> str:  # MOVED: fit_answer.assumed gives a Phrase
    return str(fit_answer.assumed(*given))
