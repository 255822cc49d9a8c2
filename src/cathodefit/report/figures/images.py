"""A plot as the bytes of image files, without pyplot and whatever the user's matplotlibrc says."""

import io
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg

from cathodefit.report.figures.canvas import Sheet
from cathodefit.report.figures.catalogue import Image

_DPI = 200
_STYLE: Any = ["default", {"pdf.fonttype": 42, "svg.hashsalt": "cathodefit"}]
# No dates, so that the same figure gives the same bytes.
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


def render(draw: Callable[[Sheet], object], formats: Iterable[str] = ()) -> Image:
    """Call `draw` once, with an empty figure."""
    files = {}
    with style.context(_STYLE), warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes, and is whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sheet = Sheet(dpi=_DPI)
        FigureCanvasAgg(sheet)
        draw(sheet)
        # With a layout engine in place, every savefig would lay the figure out and draw it twice.
        if engine := sheet.get_layout_engine():
            engine.execute(sheet)
        sheet.set_layout_engine(None)
        for kind in dict.fromkeys(["png", *formats]):
            stream = io.BytesIO()
            sheet.savefig(stream, format=kind, **_OPTIONS[kind])
            files[kind] = stream.getvalue()
    return Image(files, sheet.get_figwidth())
