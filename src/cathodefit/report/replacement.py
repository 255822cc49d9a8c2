from cathodefit.report.folder import replaced_result as replaced_result  # MOVED
