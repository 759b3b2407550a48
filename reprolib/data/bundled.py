"""The frozen snapshot of real prices that ships with the package."""

import gzip
import hashlib
import io
import zlib
from functools import cache
from pathlib import Path

import pandas as pd

from reprolib.errors import ReprolibError

FOLDER = Path(__file__).parent / "snapshot"


@cache
def _verified() -> pd.DataFrame:
    tables = []
    for line in (FOLDER / "SHA256SUMS").read_text(encoding="utf-8").splitlines():
        checksum, name = line.split()
        try:
            text = gzip.decompress((FOLDER / f"{name}.gz").read_bytes())
        except (OSError, EOFError, zlib.error):
            text = b""
        if hashlib.sha256(text).hexdigest() != checksum:
            raise ReprolibError(
                f"The bundled file {name}.gz is missing or damaged. Reinstall reprolib."
            )
        tables.append(pd.read_csv(io.BytesIO(text), index_col="date", parse_dates=True))
    trading_days = tables[0].index
    return pd.concat([table.reindex(trading_days) for table in tables], axis=1)


def snapshot() -> pd.DataFrame:
    """Every bundled series on the US stock calendar, blank where there is no quote."""
    return _verified().copy()
