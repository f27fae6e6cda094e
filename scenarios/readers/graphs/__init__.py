"""Reading interference graphs."""

from bandmarket.scenarios.readers.graphs.formats import (
    MAX_EDGES,
    MAX_NODES,
    Pairs,
    read_graph,
    tidy,
)

__all__ = ["MAX_EDGES", "MAX_NODES", "Pairs", "read_graph", "tidy"]
