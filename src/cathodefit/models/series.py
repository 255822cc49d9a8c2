from cathodefit.models.components import z_loop as z_loop  # MOVED
