from cathodefit.processes import cores as cores  # MOVED
