"""The sizes beyond which input is refused at once. docs/readings.md lists them for users."""

FILE_BYTES = 512 * 2**20
BUDGET_BYTES = 16 * 2**20
SHEET_CELLS = 20_000_000
IMAGE_PIXELS = 100_000_000
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 250
EQUATIONS = 1_000
INPUTS = 500
OUTPUTS = 200
COMPONENTS = 2_000
OBSERVATIONS = 1_000_000
SERIES_POINTS = 2_000
TRIALS = 100_000_000
TRIAL_VALUES = 400_000_000  # trials times outputs
MAGNITUDE = 1e100  # variances of larger numbers would overflow
