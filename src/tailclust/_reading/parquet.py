"""Parquet files."""

from __future__ import annotations

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .sheet import Sheet, check_bytes, check_size, damage_reported


def read(content: bytes) -> Sheet:
    from pyarrow import parquet

    with damage_reported("Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        size = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    check_size(metadata.num_rows, metadata.num_columns)
    check_bytes(size)
    with damage_reported("Parquet"):
        table = file.read(use_threads=False)
        table.validate(full=True)
        stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
        # pandas's own index is no measurement, but its name may say that it holds stations.
        names = [
            "" if name in stored and (name.startswith("__") or len(stored) == 1) else name
            for name in table.column_names
        ]
        cells = [_cells(column) for column in table.columns]
    return Sheet(names, cells, range(1, table.num_rows + 1), "row")


def _cells(column: Any) -> Any:
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return _cells(column.cast(kind.value_type))
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    if types.is_timestamp(kind) and kind.tz:
        # On Windows, Arrow may have no database of time zones. pandas brings one.
        column = pa.chunked_array([pa.array(column.to_pandas().astype(str), from_pandas=True)])
    try:
        if not (types.is_duration(kind) or isinstance(kind, pa.BaseExtensionType)):
            return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes that are no text, or lists
        pass
    return pa.chunked_array([pa.repeat(f"<{kind}>", len(column))])
