"""R's data files."""

import warnings
from pathlib import Path
from typing import Any


def read_r_data(path: Path) -> Any:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # R classes come as the lists that they are
        return rdata.read_rda(path)
