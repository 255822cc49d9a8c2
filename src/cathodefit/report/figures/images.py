from cathodefit.report.figures.canvas import render as render  # MOVED
