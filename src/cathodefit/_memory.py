from cathodefit.processes import importing as importing  # MOVED
