"""The limits on input. They lie well above real use, and what exceeds them is refused at once."""

MAX_DIGITS = 100
MAX_NESTING = 100
MAX_PLANTS = 10_000
MAX_LINES = 100_000
MAX_BUSES = 400
MAX_SCENARIOS = 1_000
MAX_PERIODS = 500_000
MAX_CELLS = 10_000_000
MAX_JSON_VALUES = 2_000_000
MAX_OFFER_ROWS = 2_000_000

# A term or a condition. Its numbers' digits count as often as a power repeats them.
MAX_EXPRESSION_LENGTH = 10_000
MAX_EXPRESSION_DIGITS = 2_500
MAX_POWER = 20

MAX_TOML_BYTES = 16 * 2**20
MAX_FILE_BYTES = 64 * 2**20
# A workbook's parts together, and a Gambit game.
MAX_UNPACKED_BYTES = 256 * 2**20
