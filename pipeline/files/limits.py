"""How much input is read. Each limit is far above real use, and is checked before the memory is spent."""

FILE_BYTES = 100_000_000
ROWS = 2_000_000  # of one table
COLUMNS = 1_000
CELLS = 20_000_000  # of one table
LINE_LENGTH = 100_000
ROWS_ABOVE_HEADER = 100
WORKBOOK_UNPACKED_BYTES = 100_000_000
SHEET_ROW_BYTES = 2_000_000
SHEET_ROWS = 1_048_576  # Excel's own

YAML_BYTES = 500_000
YAML_DEPTH = 20
YAML_VALUES = 100_000  # with aliases expanded

STATIONS = 2_000
WAGON_TYPES = 100
DAYS = 3_660
SCENARIOS = 100_000
LANES = 2_000_000
TRAVEL_DAYS = 1_000_000
DAYS_OVERDUE = 100_000
NAME_LENGTH = 200
# The replay keeps a count for every day and station of each type, and for every day and lane with demand.
DAILY_COUNTS = 50_000_000
AMOUNT = 10**15  # floats hold every whole number up to 9e15
KILOMETRES = 100_000
TONNES = 10**10

SHOWN_PROBLEMS = 30
