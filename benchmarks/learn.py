"""`learn` on 200 experiments of 50,000 units, against reading their parquet file into pandas."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from portfolios import DAYS, OPTIONS, trial
from pyarrow import parquet

from .measure import check, in_own_process, run

PREPARE = "import pandas, scipy.special; from scripts import learn"
READ = "pandas.read_parquet('past.parquet')"
LEARN = f"learn('past.parquet', experiment='test', **{OPTIONS})"


def write(folder: Path, experiments: int) -> None:
    rng = np.random.default_rng(0)
    tables = [
        pa.Table.from_pandas(
            trial(rng, n=50_000, kind="revenue")[0][["arm", *DAYS]].assign(test=f"test {number}")
        )
        for number in range(experiments)
    ]
    parquet.write_table(pa.concat_tables(tables), folder / "past.parquet")


def best_of_three(task: str, folder: Path) -> list[float]:
    return min(in_own_process(PREPARE, task, folder) for _ in range(3))


def main() -> list[bool]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, 20)
        tenth, _ = best_of_three(LEARN, folder)
        write(folder, 200)
        reading, _ = best_of_three(READ, folder)
        whole, peak = best_of_three(LEARN, folder)
    print(f"Reading: {reading:.2f} s. Learning: {whole:.2f} s.")
    return [
        check("Time, over that of reading", whole / reading, most=3),
        check("Peak memory in GB", peak, most=2),
        check("Time, over that of a tenth", whole / tenth, most=10),
    ]


if __name__ == "__main__":
    run(main)
