#!/usr/bin/env bash
# Arrow must read a features job's Parquet file as the same table as its CSV.
set -euo pipefail
"$PYTHON" -m pip install --quiet pyarrow==26.0.1
target/debug/cogload run "$COGLOAD_SHARED/data/cogbci-matb" --kind features --out "$CI_TEMP/parquet"
"$PYTHON" - "$CI_TEMP/parquet" <<'PY'
import sys

from pyarrow import csv, parquet

table = parquet.read_table(f"{sys.argv[1]}/features.parquet")
options = csv.ConvertOptions(column_types=table.schema)
expected = csv.read_csv(f"{sys.argv[1]}/features.csv", convert_options=options)
assert table.num_rows > 0 and table.to_pydict() == expected.to_pydict()
PY
