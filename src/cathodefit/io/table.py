from cathodefit.io.tables.table import count as count  # MOVED
from cathodefit.io.tables.table import list_rows as list_rows  # MOVED
