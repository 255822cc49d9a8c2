"""report.html."""

import base64
import re
from html.parser import HTMLParser

import pytest
from support import SHARED, needs_shared

import cathodefit as cf

pytestmark = pytest.mark.filterwarnings("error:constrained_layout")


class Page(HTMLParser):
    """Every tag with its attributes, and the text of each section."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.sections, self._section = [], {"": ""}, ""
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(self.source)
        self.sections = {key: " ".join(text.split()) for key, text in self.sections.items()}

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "section":
            self._section = dict(attrs)["id"]
            self.sections[self._section] = ""

    def handle_data(self, data):
        self.sections[self._section] += data


@pytest.mark.parametrize("case", ["converged", "unconverged", "bounded", "no load"])
def test_a_report_refers_to_nothing_outside_itself(saved, case):
    page = Page(saved(case))
    assert not {tag for tag, _ in page.tags} & {"script", "iframe", "object", "embed", "base"}
    places = [x[key] for _, x in page.tags for key in x.keys() & {"src", "href", "srcset"}]
    anchors = {f"#{name}" for name in page.sections}
    assert len(places) > 4
    assert all(each.startswith("data:") or each in anchors for each in places)
    assert not re.search(r"url\(|@import|https?:", page.source)


def test_the_sections_come_in_order_and_hold_the_saved_figures(saved):
    page = Page(folder := saved("converged"))
    assert list(page.sections)[1:] == [
        "summary", "conditions", "curves", "posterior", "methods", "warnings", "parameters",
        "breakdown", "quality", "profiles", "cross-check", "assumptions", "sampler", "provenance",
    ]  # fmt: skip
    embedded = [base64.b64decode(x["src"].split(",")[1]) for tag, x in page.tags if tag == "img"]
    assert sorted(embedded) == sorted(each.read_bytes() for each in folder.glob("*.png"))
    assert "Kulikovsky" in page.sections["methods"]
    assert " ".join((folder / "study.toml").read_text().split()) in page.sections["provenance"]


def test_the_summary_gives_both_models_and_the_warnings_follow(fitted, saved):
    result, sections = fitted("converged"), Page(saved("converged")).sections
    assert "{} cm²/s{} ".format(*result["D_b"].text()) in sections["summary"]
    assert result.cross_check.parameters["D_b"].text()[0] in sections["summary"]
    assert "NOT CONVERGED" not in sections["summary"]
    assert result.warnings
    assert all(x.message in sections["warnings"] for x in (*result.warnings, *result.findings))


def test_a_bound_is_shown_as_a_bound(fitted, saved):
    lam, sections = fitted("bounded")["lam"], Page(saved("bounded")).sections
    assert f"{lam.text()[0]} only as a bound" in sections["summary"]
    assert f"{lam.text()[0]} lower bound" in sections["parameters"]
    assert "posterior" not in sections


def test_an_unconverged_run_is_marked_wherever_it_has_intervals(saved):
    sections = Page(saved("unconverged")).sections
    assert all("NOT CONVERGED" in sections[x] for x in ("summary", "parameters", "breakdown"))
    assert "did not converge" in sections["sampler"]


def test_without_load_no_parameter_is_reported(fitted, saved):
    sections = Page(saved("no load")).sections
    assert "The model does not apply" in sections["summary"]
    assert sections["parameters"].count("not determined") == len(fitted("no load").free) + 1
    assert not sections.keys() & {"profiles", "breakdown"}


def test_names_stay_text(saved, hostile):
    page = Page(saved("unconverged"))
    assert "<script" not in page.source
    assert all(hostile in page.sections[name] for name in ("parameters", "quality", "breakdown"))


@needs_shared
def test_a_measured_spectrum_gets_its_peaks_labelled(tmp_path):
    result = cf.fit(
        SHARED / "spectra/phm2014/FC1_EIS20A_postpola_T000.xlsx", area=100, cells=5, current=20,
        fmin=0.09, fmax=3000, sample=False, cross_check=False,
    )  # fmt: skip
    cf.save(result, tmp_path, figures=None)
    sections = Page(tmp_path).sections
    assert re.search(r"\dchannel .*\dfaradaic", sections["breakdown"])
    assert next(iter(result.provenance.checksums.values())) in sections["provenance"]
