"""The largest graph that lrbatch accepts. A larger one is an invalid graph."""

# The kernel and Arrow's lists index with 32 bits: vertices + 2 * edges must stay below 2**31.
MAX_VERTICES = 50_000_000
MAX_EDGES = 250_000_000

# A line or record of text, or one graph in planar_code. A longer one makes its file unreadable.
MAX_RECORD_BYTES = 256 << 20

MAX_NESTING = 100  # Of brackets in GML and DOT, whose parsers recurse.

OVER_THE_LIMIT = f"over the limit of {MAX_VERTICES} vertices or {MAX_EDGES} edges"

MAX_DISTANCE = 10  # The largest K of --skewness and --crossing-number.
DEFAULT_BUDGET = 10**8

# Deflate reaches 1,000 only on runs of one byte; real stacks of matrices stay near 100.
MAX_UNPACKING_RATIO = 500


def most_unpacked_bytes(size: int) -> int:
    """Return how much an archive or `.npz` file of this size may unpack to."""
    return max(MAX_RECORD_BYTES, MAX_UNPACKING_RATIO * size)
