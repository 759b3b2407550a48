import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
os.environ.setdefault("MPLBACKEND", "Agg")
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # the tests already run one process per core
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def thesis_data():
    folder = os.environ.get("REPROLIB_THESIS_DATA")
    if not folder:
        pytest.skip("REPROLIB_THESIS_DATA does not name a folder with the theses' own prices")
    return Path(folder).resolve()
