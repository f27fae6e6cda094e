"""Reading tables: their cells, numbers, units, headers and columns."""

from bandmarket.scenarios.readers.tables.grid import (
    NAME_THE_ENCODING,
    Grid,
    as_keys,
    key_of,
    read_grid,
    usual_width,
)

__all__ = ["NAME_THE_ENCODING", "Grid", "as_keys", "key_of", "read_grid", "usual_width"]
