"""The figures, as Plotly takes them. None holds a user's text, which Plotly would read as HTML."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cathodefit._types import Array, Complexes, Floats
from cathodefit.app.points import Points
from cathodefit.app.what_if import Curves
from cathodefit.quality.check import Quality
from cathodefit.results.records import FittedSpectrum

Figure = dict[str, Any]
_BLUE, _ORANGE, _RED, _INK, _GREY = "#0072b2", "#e69f00", "#d55e00", "#222222", "#9aa3ab"
_UNITS = {"ohm": "Ω", "ohm cm2": "Ω cm²"}
_HERTZ = {"title": {"text": "Frequency (Hz)"}, "type": "log", "dtick": 1, "exponentformat": "SI"}
_MODULUS = {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
_USED = {"color": _BLUE, "size": 7}
_LEFT_OUT = {"color": _RED, "size": 9, "symbol": "x-thin", "line": {"color": _RED, "width": 2}}
_OUTSIDE = {"color": _GREY, "size": 7, "symbol": "circle-open"}
_LEGEND = dict(
    orientation="h", x=-0.03, y=1, yanchor="bottom", bgcolor="#fff0", font={"size": 11},
    itemclick=False, itemdoubleclick=False,
)  # fmt: skip


def empty() -> Figure:
    return _figure([], xaxis={"visible": False}, yaxis={"visible": False})


def nyquist(points: Points) -> Figure:
    """The Nyquist plot, with equal scales. A click gives the point's index as `customdata`."""
    z, unit = _scaled(points)
    return _nyquist(_marks(points, z.real, -z.imag), unit)


def bode(points: Points) -> Figure:
    """Modulus over phase, with what lies outside the band shaded. Dragging selects a band."""
    (z, unit), f = _scaled(points), points.frequency
    upper = _marks(points, f, np.abs(z))
    lower = _marks(points, f, -np.degrees(np.angle(z)))
    (low, high), ends = points.ends, (f[0] / 1.3, f[-1] * 1.3)
    shaded = [(ends[0], np.sqrt(f[low - 1] * f[low]))] if low else []
    shaded += [(np.sqrt(f[high] * f[high + 1]), ends[1])] if high + 1 < f.size else []
    shade = dict(type="rect", yref="paper", y0=0, y1=1, layer="below", line={"width": 0})
    figure = _figure(
        [*upper, *(each | {"yaxis": "y2"} for each in lower)],
        xaxis=_HERTZ | {"anchor": "y2", "range": np.log10(ends).tolist()},
        yaxis={"title": {"text": f"|Z| ({unit})"}, "domain": [0.53, 1]} | _MODULUS,
        yaxis2={"title": {"text": "-Phase (°)"}, "domain": [0, 0.47]},
        shapes=[shade | dict(x0=float(x), x1=float(y), fillcolor="#8882") for x, y in shaded],
        dragmode="select", selectdirection="h", showlegend=False,
    )  # fmt: skip
    figure["config"]["displayModeBar"] = False
    return figure


def kramers_kronig(quality: Quality) -> Figure:
    """The residuals of the Kramers-Kronig test."""
    residual = np.array(quality.residual_real) + 1j * np.array(quality.residual_imag)
    traces = _residuals(np.array(quality.frequency), residual)
    return _figure(traces, xaxis=_HERTZ, yaxis={"title": {"text": "KK residual (%)"}})


def fitted_nyquist(spectrum: FittedSpectrum, curves: Curves) -> Figure:
    """The fit over the data. The axes stay as they are while a slider moves."""
    points = _fitted_points(spectrum)
    z, unit = points.impedance, _UNITS[points.unit]
    traces = [*_marks(points, z.real, -z.imag), *_lines(curves, np.real)]
    figure = _nyquist(traces, unit)
    shown = np.concatenate([z, curves.best])
    for axis, values in (("xaxis", shown.real), ("yaxis", -shown.imag)):
        margin = 0.12 * float(np.ptp(values))
        figure["layout"][axis]["range"] = [values.min() - margin, values.max() + margin]
    return figure


def fitted_spectra(spectrum: FittedSpectrum, curves: Curves, at_points: Complexes) -> Figure:
    """-Im Z against frequency, over the residuals of the best fit, which is `at_points`."""
    points = _fitted_points(spectrum)
    f, z, used = points.frequency, points.impedance, points.used
    residuals = _residuals(f[used], ((z - at_points) / np.abs(z))[used])
    upper = [*_marks(points, f, -z.imag), *_lines(curves, lambda _: curves.frequency)]
    return _figure(
        [*(x | {"showlegend": False} for x in upper), *(x | {"yaxis": "y2"} for x in residuals)],
        xaxis=_HERTZ | {"anchor": "y2"},
        yaxis={"title": {"text": f"-Z″ ({_UNITS[points.unit]})"}, "domain": [0.48, 1]},
        yaxis2={"title": {"text": "Residual (%)"}, "domain": [0, 0.36]},
        legend=_LEGEND | {"y": 0.35},
        margin=dict(l=56, r=12, t=6, b=42),
    )


def _fitted_points(spectrum: FittedSpectrum) -> Points:
    f = np.array(spectrum.frequency)
    left_out = np.isin(np.arange(f.size), spectrum.set_aside)
    return Points(f, spectrum.impedance, "ohm cm2", f > 0, left_out, {})


def _scaled(points: Points) -> tuple[Complexes, str]:
    """The impedance and its unit: milliohms if it is small."""
    factor, prefix = (1e3, "m") if np.abs(points.impedance).max() < 0.5 else (1, "")
    return points.impedance * factor, prefix + _UNITS[points.unit]


def _marks(points: Points, x: Array, y: Array) -> list[Figure]:
    kinds = (
        ("used", points.used, _USED),
        ("left out", points.in_band & points.left_out, _LEFT_OUT),
        ("out of band", ~points.in_band, _OUTSIDE),
    )
    return [
        dict(
            name=name, x=x[chosen].tolist(), y=y[chosen].tolist(), mode="markers", marker=marker,
            customdata=np.flatnonzero(chosen).tolist(), hoverinfo="text",
            text=[f"{float(f'{each:.4g}'):g} Hz" for each in points.frequency[chosen]],
        )
        for name, chosen, marker in kinds
    ]  # fmt: skip


def _lines(curves: Curves, along: Callable[[Complexes], Array]) -> list[Figure]:
    """-Im Z of each curve, against what `along` gives for it."""
    both = (("best fit", curves.best, _INK), ("sliders", curves.moved, _ORANGE))
    return [
        dict(name=name, x=along(z).tolist(), y=(-z.imag).tolist(), mode="lines", hoverinfo="skip",
             line={"color": colour, "width": 1.5 if colour == _INK else 2.5, "simplify": False})
        for name, z, colour in both
        if z is not None
    ]  # fmt: skip


def _residuals(frequency: Floats, residual: Complexes) -> list[Figure]:
    parts = (("real", residual.real, _BLUE), ("imaginary", residual.imag, _ORANGE))
    return [
        dict(name=name, x=frequency.tolist(), y=(100 * each).tolist(), mode="lines+markers",
             marker={"color": colour, "size": 4}, line={"width": 1},
             hovertemplate="%{x:.4g} Hz: %{y:.2f} %<extra></extra>")
        for name, each, colour in parts
    ]  # fmt: skip


def _nyquist(traces: Sequence[Figure], unit: str) -> Figure:
    return _figure(
        traces,
        xaxis={"title": {"text": f"Z\u2032 ({unit})"}},
        yaxis={"title": {"text": f"-Z″ ({unit})"}, "scaleanchor": "x"},
        uirevision=unit,  # A zoom lasts while points are clicked.
    )


def _figure(traces: Sequence[Figure], **layout: Any) -> Figure:
    axis = dict(showline=True, linecolor="#c4cad0", gridcolor="#eef0f2")
    axis |= {"zerolinecolor": "#c4cad0"}
    for name in layout.keys() & {"xaxis", "yaxis", "yaxis2"}:
        layout[name] = axis | layout[name]
    common = dict(
        margin=dict(l=56, r=12, t=26, b=42), font={"family": "Roboto, sans-serif", "size": 12},
        hovermode="closest", showlegend=True,
        legend=_LEGEND,
    )  # fmt: skip
    config = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]]}
    return {"data": list(traces), "layout": common | layout, "config": config | {"showTips": False}}
