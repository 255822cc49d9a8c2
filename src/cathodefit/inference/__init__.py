"""One Problem, served to the optimiser, the profiles and the sampler alike."""
