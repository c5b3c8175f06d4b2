"""Tables as Parquet bytes, the one form in which they travel and are kept.

So a table reads the same whether it came from this process, a worker or the disk.
"""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

Tables: TypeAlias = dict[str, bytes]


def encode_tables(tables: Mapping[str, pd.DataFrame], replication: int) -> Tables:
    """Return a model's tables as Parquet, each with the replication's number in front."""
    encoded = {}
    for name, frame in tables.items():
        number = {"replication": np.full(len(frame), replication, dtype=np.int64)}
        table = pa.table(number | {key: pa.array(column) for key, column in frame.items()})
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
        encoded[name] = sink.getvalue().to_pybytes()
    return encoded


def decode(content: bytes) -> pa.Table:
    """Return the table in a Parquet file's bytes."""
    file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    return file.read(use_threads=False)


def to_frame(parts: Iterable[pa.Table]) -> pd.DataFrame:
    """Return tables one below the other, in one frame."""
    parts = list(parts)
    if not parts:
        return pd.DataFrame()
    # A column without rows may have no type; it takes the one that it has in the other parts.
    return pa.concat_tables(parts, promote_options="permissive").to_pandas(use_threads=False)
