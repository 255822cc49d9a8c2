"""Colours that readers with any common colour blindness can tell apart (Okabe and Ito's)."""

from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgb

BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE = "#56b4e9", "#cc79a7"
INK, GREY, FAINT = "#222222", "#6b6b6b", "#dddddd"
MARKERS = "os^Dv<>p"
_DISTINCT = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)


def colours(count: int) -> list[str]:
    """Distinct colours for a few things, and an ordered ramp for many."""
    if count <= len(_DISTINCT):
        return list(_DISTINCT[:count])
    return [to_hex(colormaps["viridis"](0.9 * index / (count - 1))) for index in range(count)]


def tint(colour: str, strength: float) -> str:
    """The colour mixed with white."""
    red, green, blue = (1 - strength * (1 - each) for each in to_rgb(colour))
    return to_hex((red, green, blue))
