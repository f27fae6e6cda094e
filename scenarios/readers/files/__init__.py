"""Opening files: text in any encoding, TOML and JSON documents, and workbooks."""

from bandmarket.scenarios.readers.files.text import (
    MAX_NESTING,
    MAX_SCENARIO_BYTES,
    opened,
    read_bytes,
    read_document,
    read_text,
)

__all__ = [
    "MAX_NESTING",
    "MAX_SCENARIO_BYTES",
    "opened",
    "read_bytes",
    "read_document",
    "read_text",
]
