"""What pages and folders need to know of the figures, without importing matplotlib."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass

MOST = {"corner": 7, "profiles": 12, "correlations": 14}
"""How many parameters each plot shows at most, unless it is told which."""


@dataclass(frozen=True)
class Image:
    """One figure: its content in each format, which always include PNG, and its width in inches."""

    files: Mapping[str, bytes]
    width: float

    @property
    def uri(self) -> str:
        """The PNG, for embedding in a page."""
        return "data:image/png;base64," + base64.b64encode(self.files["png"]).decode()


Images = dict[str, Image | None]
"""By name, each figure that has something to show. None stands for one that was not wanted."""
