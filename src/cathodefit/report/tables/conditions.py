from cathodefit.report.tables.condition_sources import condition_rows as conditions  # MOVED # noqa: F401
