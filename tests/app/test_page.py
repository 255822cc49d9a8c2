"""The page in headless Chromium, used as a researcher would use it. All data are simulated."""

import http.server
import json
import re
import threading
import zipfile

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect
from support import simulated

import cathodefit as cf
from cathodefit.cli import main


def gamry(**changes):
    """A cell of 25 cm2 at 5 A, as a Gamry potentiostat writes it."""
    spectrum = simulated(**changes)
    points = enumerate(zip(spectrum.frequency, spectrum.impedance / 25, strict=True))
    lines = [
        "EXPLAIN", "TAG\tGALVEIS", "ZCURVE\tTABLE", "\tPt\tFreq\tZreal\tZimag\tIdc\tVdc",
        "\t#\tHz\tohm\tohm\tA\tV",
        *(f"\t{n}\t{f:.7g}\t{z.real:.7g}\t{z.imag:.7g}\t5.0\t0.8" for n, (f, z) in points),
    ]  # fmt: skip
    return "".join(f"{line}\r\n" for line in lines).encode()


def upload(page, files):
    listed = [{"name": k, "mimeType": "text/plain", "buffer": x} for k, x in files.items()]
    page.get_by_label("Choose files").set_input_files(listed)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, name):
    return page.get_by_label(name, exact=True)


def choose(page, model, *, sample):
    press(page, model)
    expect(page.get_by_role("button", name=model)).to_have_attribute("aria-pressed", "true")
    # The box changes only once the server has answered, which `set_checked` does not wait for.
    box = page.get_by_role("checkbox", name="Then sample")
    if box.is_checked() != sample:
        box.click()
    expect(box).to_be_checked(checked=sample)


def click_point(page, plot, trace, index):
    """Plotly takes clicks on a sheet above the points, once it has seen the mouse arrive."""
    traces = page.locator(f"{plot} .scatterlayer .trace")
    traces.nth(trace).locator(".point").nth(index).hover(force=True)
    expect(page.locator(f"{plot} .hovertext")).to_be_visible()
    page.mouse.down()
    page.mouse.up()


def download(page, name, folder):
    with page.expect_download() as coming:
        press(page, name)
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def traces(page, plot):
    return {x["name"]: x for x in page.locator(plot).evaluate("(plot) => plot.data")}


def test_a_dropped_curve_is_named_by_hand_and_one_of_its_runs_is_chosen(page):
    rows = [f"{i},{top - 0.02 * i:.2f}" for top in (0.9, 0.85) for i in (1, 3, 5, 8, 10)]
    upload(page, {"runs.csv": "\n".join(["I.S [A],U.S [V]", *rows, ""]).encode()})
    field(page, "DC current").fill("I.S")
    field(page, "DC voltage").fill("U.S")
    press(page, "Read the file")
    expect(page.get_by_text("Curve 2: 5 points, 1 to 10 A")).to_be_visible()
    upload(page, {"cell.DTA": gamry()})
    field(page, "Polarization").click()
    page.get_by_role("option", name="runs.csv, curve 2").click()
    expect(page.get_by_role("option")).to_have_count(0)
    expect(page.get_by_text("runs.csv, curve 2")).to_be_visible()


def test_a_vendor_file_is_fitted_and_its_study_gives_the_same_numbers(page, tmp_path, one_figure):
    upload(page, {"cell.DTA": gamry()})
    expect(page.get_by_text("Kramers-Kronig test: valid")).to_be_visible()
    expect(page.get_by_role("button", name="resolved")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_role("button", name="Fit", exact=True)).to_be_disabled()
    field(page, "Area").fill("25cm2")
    click_point(page, ".nyquist", 0, 25)
    expect(page.get_by_text("50 of 51 points")).to_be_visible()
    choose(page, "ztot (paper)", sample=False)
    press(page, "Fit")
    expect(page.get_by_text("left out: the point at 31.6 Hz")).to_be_visible()

    archive = download(page, "Whole result", tmp_path)
    zipfile.ZipFile(archive).extractall(tmp_path / "elsewhere")
    folder = tmp_path / "elsewhere" / "result"
    with pytest.raises(SystemExit) as stop:
        main(["fit", str(folder / "study.toml"), "--out", str(tmp_path / "again")])
    assert stop.value.code == 0
    ours, again = (
        json.loads((x / "result.json").read_text()) for x in (folder, tmp_path / "again")
    )
    assert again["parameters"] == ours["parameters"]
    result = cf.load(folder)
    assert result["C_dl"].value == pytest.approx(20, rel=0.05)
    assert result.spectra[0].preparation.masked == (25,)

    # The page shows those numbers, and sets apart the ones that may be quoted.
    assert {result[name].quotable for name in ("C_dl", "D_b")} == {True, False}
    for name in ("C_dl", "D_b"):
        row = page.locator(".answer tr", has=page.get_by_text(name, exact=True))
        expect(row).to_contain_text(str(result[name]))
        expect(row).to_have_class("quotable" if result[name].quotable else "unsure")
    assert "D_b" in download(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert openpyxl.load_workbook(download(page, "Workbook", tmp_path)).sheetnames

    # The slider's right end is ten times the value, so the curve moves by nine times R_ohm.
    page.get_by_role("tab", name="Sliders").click()
    slider = page.get_by_role("slider", name="R_ohm")
    slider.click(position={"x": slider.bounding_box()["width"] - 1, "y": 10})
    expect(page.locator(".fitted .legend")).to_contain_text("sliders")
    curves = traces(page, ".fitted")
    shift = np.subtract(curves["sliders"]["x"], curves["best fit"]["x"])
    assert shift == pytest.approx(9 * result["R_ohm"].best, rel=0.04)

    # Once a condition is changed, the result says that it is out of date.
    expect(page.get_by_text("changed since this fit")).to_be_hidden()
    page.get_by_role("tab", name="Spectrum").click()
    field(page, "Temperature").fill("60")
    expect(page.get_by_text("needs its unit")).to_be_visible()
    page.get_by_role("tab", name="Result").click()
    expect(page.get_by_text("changed since this fit")).to_be_visible()

    # The saved result opens again, with its file and all that was chosen.
    press(page, "Remove cell.DTA")
    expect(page.locator(".entry")).to_have_count(0)
    upload(page, {archive.name: archive.read_bytes()})
    expect(page.locator(".answer")).to_contain_text(str(result["C_dl"]))
    page.locator(".entry").click()
    expect(page.get_by_text("50 of 51 points")).to_be_visible()
    expect(field(page, "Area")).to_have_value("25cm2")


def test_conditions_and_band_are_checked_and_outlast_a_reload(page):
    upload(page, {"cell.DTA": gamry()})
    frames = page.locator(".condition")
    for name, origin, text in [("Current", "from file", "5 A"), ("Humidity", "assumed", "0%")]:
        expect(field(page, name)).to_have_attribute("placeholder", text)
        expect(frames.filter(has=field(page, name))).to_contain_text(origin)
    field(page, "Area").fill("2500mm2")
    field(page, "Temperature").fill("60")
    expect(page.get_by_text("temperature = 60 needs its unit")).to_be_visible()
    expect(page.get_by_role("button", name="Fit", exact=True)).to_be_disabled()
    field(page, "Temperature").fill("60degC")
    expect(page.get_by_role("button", name="Fit", exact=True)).to_be_enabled()
    expect(frames.filter(has=field(page, "Temperature"))).not_to_contain_text("assumed")

    marks = page.locator(".bode .scatterlayer .trace").first.locator(".point")
    start, stop = (marks.nth(index).bounding_box() for index in (10, 40))
    page.mouse.move(start["x"] + 1, start["y"] + 3)
    page.mouse.down()
    page.mouse.move(stop["x"] + stop["width"] - 1, stop["y"], steps=3)
    page.mouse.up()
    expect(page.get_by_text("31 of 51 points, 1 to 1000 Hz")).to_be_visible()
    page.locator(".band .q-slider__thumb").first.hover()
    page.mouse.down()
    page.mouse.move(start["x"] - 100, start["y"], steps=3)
    page.mouse.up()
    expect(page.get_by_text("41 of 51 points, 0.1 to 1000 Hz")).to_be_visible()

    page.reload()
    expect(page.get_by_text("41 of 51 points, 0.1 to 1000 Hz")).to_be_visible()
    expect(field(page, "Temperature")).to_have_value("60degC")


def test_two_cells_are_compared(page):
    upload(page, {"aged.DTA": gamry(C_dl=10.0, seed=1), "fresh.DTA": gamry()})
    field(page, "Area").fill("25")
    press(page, "Copy to the other spectra")
    page.get_by_role("tab", name="Cells").click()
    expect(field(page, "Area of fresh")).to_have_value("25")
    expect(page.get_by_role("button", name="Compare cells")).to_be_disabled()
    field(page, "Cell of fresh").fill("<b>new</b>")
    field(page, "Cell of aged").fill("old")
    # The list comes with the first letters of the names, and is drawn anew until they are whole.
    expect(page.get_by_text("A comparison gives the ratios of <b>new</b> over")).to_be_visible()
    page.locator(".findings .q-select").click()
    page.get_by_role("option", name="<b>new</b>").click()
    choose(page, "ztot (paper)", sample=False)
    press(page, "Compare cells")
    expect(page.get_by_text("old over <b>new</b>, ztot model")).to_be_visible()
    row = page.locator(".answer tr", has_text="C_dl per area")
    expect(row).to_contain_text("differs")
    assert float(row.locator(".figure").nth(1).inner_text().split()[0]) == pytest.approx(0.5, 0.05)


def test_the_best_fit_comes_first_and_cancel_ends_the_sampling(page, server):
    page.get_by_role("button", name="One simulated spectrum").click()
    expect(page.get_by_role("button", name="resolved")).to_have_attribute("aria-pressed", "true")
    (worker,) = [x for x in server.process.children() if "cathodefit.processes" in x.cmdline()]
    press(page, "Fit")
    expect(page.get_by_text("This is the best fit")).to_be_visible()
    # Held still, the fit cannot win the race with the clicks below, however quick it is.
    worker.suspend()
    page.reload()
    expect(page.get_by_text(re.compile("^Intervals: "))).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
    worker.wait(60)
    assert not worker.is_running()
    expect(page.get_by_text(re.compile("^resolved fit of .* not sampled"))).to_be_visible()

    page.get_by_role("tab", name="Spectrum").click()
    choose(page, "ztot (paper)", sample=True)
    press(page, "Fit")
    expect(page.get_by_text(re.compile("^ztot fit of .*, converged"))).to_be_visible()


def test_a_broken_file_gets_its_message_and_markup_stays_text(page):
    name = '<img src=x onerror="alert(1)">{{ 7 * 7 }}'
    table = simulated().to_dataframe().to_csv(header=["one", "two", "three"], index=False)
    upload(
        page, {f"{name}.DTA": gamry(), "<i>broken.DTA": b"\0\1\2" * 99, "odd.csv": table.encode()}
    )
    expect(page.get_by_role("alert")).to_contain_text("<i>broken.DTA: This is a binary file")
    expect(page.get_by_role("alert")).to_contain_text("odd.csv: ")
    expect(page.locator(".headline")).to_have_text(name)
    expect(page.get_by_text("51 of 51 points")).to_be_visible()
    field(page, "Area").fill("25")
    choose(page, "ztot (paper)", sample=False)
    press(page, "Fit")
    expect(page.get_by_text(f"ztot fit of {name[:10]}")).to_be_visible()
    assert page.locator("#app img").count() == 0

    # A file whose columns cannot be told is mended on the page.
    page.locator(".entry.broken").last.click()
    for role, column in {"Frequency": "one", "Real part": "2", "Imaginary part": "three"}.items():
        field(page, role).fill(column)
    page.locator(".q-select", has_text="Impedance unit").click()
    page.get_by_role("option", name="ohm cm2", exact=True).click()
    press(page, "Read the file")
    expect(page.locator(".headline")).to_have_text("odd")
    expect(page.locator(".nyquist")).to_contain_text("Ω cm²")


def test_dropped_files_are_taken(page):
    drop = """(text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "dropped.DTA"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(drop, gamry().decode())
    expect(page.locator(".headline")).to_have_text("dropped")


def test_another_sites_page_in_the_same_browser_gets_nothing(browser, server):
    class Site(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with (
        http.server.ThreadingHTTPServer(("127.0.0.1", 0), Site) as site,
        browser.new_page() as page,
    ):
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{site.server_port}")
        site.shutdown()
        opens = """(url) => new Promise((resolve) => {
            const socket = new WebSocket(url);
            socket.onopen = () => resolve(true);
            socket.onerror = () => resolve(false);
        })"""
        socket = f"ws://127.0.0.1:{server.port}/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
        assert page.evaluate(opens, socket) is False
        with page.expect_response(f"{server.address}/") as framed:
            page.set_content(f'<iframe src="{server.address}/"></iframe>')
        assert framed.value.status == 403
