"""Write one day's graphs as Parquet, in place of the job that would deliver yours.

python examples/deliver.py 2026-03-01
"""

import datetime
import random
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def main(day: str) -> None:
    """Write 1,000 random graphs with up to 24 edges on 12 vertices, the same for the same day."""
    chance = random.Random(day)

    def vertex() -> int:
        return int(12 * chance.random())

    graphs = [[(vertex(), vertex()) for _ in range(24)] for _ in range(1000)]
    table = pa.table({"graph_id": [f"{day}/{i}" for i in range(len(graphs))], "edges": graphs})
    folder = Path("out", "edges", f"day={day}")
    folder.mkdir(parents=True, exist_ok=True)
    pq.write_table(table, folder / "part-0.parquet")


if __name__ == "__main__":
    main(datetime.date.fromisoformat(sys.argv[1]).isoformat())
