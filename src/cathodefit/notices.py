"""The table of notice codes."""

_DOUBTS = {"high-proton-resistance": ("b", "b_decade", "R_faradaic", "i_star", "i_area", "i_mass")}


def doubted(code: str, quantity: str) -> bool:
    return quantity in _DOUBTS.get(code, (quantity,))
