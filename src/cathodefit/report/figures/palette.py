from cathodefit.report.figures.canvas import GREY as GREY  # MOVED
from cathodefit.report.figures.canvas import MARKERS as MARKERS  # MOVED
from cathodefit.report.figures.canvas import colours as colours  # MOVED
from cathodefit.report.figures.canvas import tint as tint  # MOVED
