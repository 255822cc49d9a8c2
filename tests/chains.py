"""Sample a posterior once, however many pages, notebooks and tests show the same fit."""

from joblib import Memory

from cathodefit.inference import solution


def share_chains(folder, patch=setattr):
    """From now on, a chain that `folder` holds is read from there, and a new one is added to it.

    The sampler is deterministic, so it would draw the same chain again. Tests of that, or of
    progress and interruption, must not use this.
    """
    sample = solution.sample

    @Memory(folder, verbose=0).cache(ignore=["run"])
    def once(key, run):
        return run()

    def shared(target, guess, *, progress=None, **options):
        # A density cannot be hashed. Its exact values at hundreds of points stand for it.
        density = target.log_density(guess), target.lower, target.upper, target.owner
        key = density, guess, options
        return once(key, lambda: sample(target, guess, progress=progress, **options))

    patch(solution, "sample", shared)
