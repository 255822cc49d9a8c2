"""The table of notice codes agrees with the code that builds notices, and with the docs."""

import ast
import re
from pathlib import Path

from cathodefit import notices
from cathodefit.conditions import with_role
from cathodefit.notices import KINDS, by_consequence, codes_with, kind_of

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "src" / "cathodefit"
# The calls that take a code as their first argument.
BUILDERS = {"Notice", "column_notice", "assumption", "_assumed", "note"}
# The tables whose keys, or the first entries of whose rows, a loop turns into codes.
TABLES_OF_CODES = {"_DROPPED"}
# Codes that are computed, by their source text. Some only pass on a code from elsewhere.
COMPUTED = {
    "code": (),
    "notice.code": (),
    "each.code": (),
    "first.code": (),
    "key": with_role("gas"),
    "name": (notices.PARAMETER,),
    "entry.name": (notices.PARAMETER,),
    "NOT_UNDER_LOAD": (notices.NOT_UNDER_LOAD,),
    "f'{name}-uncertainty'": ("voltage-uncertainty", "overpotential-uncertainty"),
}


def values_of(node):
    """The codes that an expression can give."""
    match node:
        case ast.Constant(value=code):
            return [code]
        case ast.IfExp(body=one, orelse=other):
            return values_of(one) + values_of(other)
    text = ast.unparse(node)
    assert text in COMPUTED, f"Write the code {text} as a literal, or list it in COMPUTED."
    return list(COMPUTED[text])


def built_codes(tree):
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in BUILDERS:
                named = [each.value for each in node.keywords if each.arg == "code"]
                yield from values_of([*node.args, *named][0])
            case ast.Assign(targets=[ast.Name(id=name)], value=table) if name in TABLES_OF_CODES:
                keys = (
                    table.keys if isinstance(table, ast.Dict) else [x.elts[0] for x in table.elts]
                )
                yield from (key.value for key in keys)
            # A code that is chosen first and used later: `code = ...` or `sign, code = ...`.
            case ast.Assign(
                targets=[ast.Name(id="code")], value=ast.Constant() | ast.IfExp() as value
            ):
                yield from values_of(value)
            case ast.Assign(targets=[ast.Tuple(elts=names)], value=ast.Tuple(elts=values)):
                for target, value in zip(names, values, strict=False):
                    yield from values_of(value) if ast.unparse(target) == "code" else ()


def test_the_table_holds_just_the_codes_that_are_built():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py"))
    built = {code for tree in trees for code in built_codes(tree)}
    assert built - KINDS.keys() == set(), "Give these a row in notices.py."
    assert KINDS.keys() - built == set(), "Nothing builds these."


def test_no_code_has_two_rows():
    assert len(" ".join(notices._ROWS).split()) == len(KINDS)


def test_the_docs_list_every_warning_as_the_table_has_it():
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8").replace("`", "")
    rows = [[cell.strip() for cell in re.split(r"(?<!\\)\|", x)[1:-1]] for x in page.splitlines()]
    listed = [row for row in rows if len(row) == 5 and row[0] not in ("Code", "---")]
    assert all(when for _, when, *_ in listed)
    assert {code: rest for code, _, *rest in listed} == {
        code: [
            kind.doubts if isinstance(kind.doubts, str) else ", ".join(kind.doubts),
            ", ".join(("grave",) * (kind.severity == "grave") + kind.effects),
            str(kind.remedy),
        ]
        for code, kind in KINDS.items()
        if kind.severity != "note"
    }


def test_a_warning_has_a_remedy_and_a_note_has_no_consequence():
    for code, kind in KINDS.items():
        if kind.severity == "note":
            assert (kind.doubts, kind.effects) == ("none", ()), code
        else:
            assert kind.remedy, code


def test_warnings_rank_by_what_they_disown_and_a_cause_before_its_symptom():
    ranked = ["not-under-load", "drift", "poor-fit", "apparent-tafel-slope", "range-step"]
    assert by_consequence(ranked[::-1]) == ranked


def test_an_invented_code_is_a_warning_that_doubts_everything():
    assert kind_of("flooded")[:2] == ("warning", "all")


def test_a_code_named_after_a_parameter_is_a_note():
    assert kind_of("l_b", parameters=["l_b", "l_t"]).severity == "note"


def test_codes_are_found_by_severity_and_by_effect():
    assert codes_with("grave") == {"not-under-load", "not-blocking", "poor-fit", "inductive-loop"}
    assert codes_with("carried") == {"second-optimum", "better-model"}
