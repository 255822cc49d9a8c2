"""What a spectrum says with no model: is it consistent, which band is usable, which arcs has it?

`check` is the place to start. It runs the Kramers-Kronig test, turns that into findings, and
computes the distribution of relaxation times (DRT). A fit takes its points from `usable`, and its
warning of an inductive loop from `loop`.
"""
