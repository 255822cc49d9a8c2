from cathodefit.models.parameter import SpectrumFeatures as SpectrumFeatures  # MOVED
