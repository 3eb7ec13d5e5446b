"""Sizes past which input is refused. Each is far above real use; docs/limits.md lists them."""

MODEL_BYTES = 4_000_000
TABLE_BYTES = 256_000_000
"""A table on disk, and a workbook once it is inflated."""
RESULT_BYTES = 2_000_000_000
"""The file of `--design`."""
TABLE_CELLS = 30_000_000
NESTING = 100
"""Brackets, braces and operators inside one another."""
DEFINITION_DEPTH = 2_000
"""Names that are each defined by the next."""
FRAMES = 55 * DEFINITION_DEPTH
"""Python calls inside one another while a value is worked out."""
IMPORT_DEPTH = 50
TYPE_DEPTH = 50
ANCESTORS = 500
"""Scenarios that one scenario builds on, directly or not."""
STEPS = 2_000_000
"""Steps of all years together."""
YEARS = 200
COMPONENTS = 50_000
MEMBERS = 50_000
"""Elements of the set that one family or sum ranges over."""
STATEMENTS = 1_000_000
"""Statements once every type and family is written out; also the terms of all sums over sets."""
NONZEROS = 100_000_000
"""Coefficients of the problem; also the values that checking may compute."""
TERMS = 50_000
"""Terms of one param or property."""
ERRORS = 100
"""Errors shown for one run."""
RUNS = 10_000
"""Solves in one study."""
CASES = 1_000
