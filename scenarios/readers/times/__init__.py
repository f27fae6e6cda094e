"""Reading times: dates, clocks and periods, and laying readings out on slots."""

from bandmarket.scenarios.readers.times.parsing import (
    MONTH,
    SECOND,
    Times,
    epoch_unit,
    in_zone,
    parse_times,
    span,
    span_words,
)

__all__ = ["MONTH", "SECOND", "Times", "epoch_unit", "in_zone", "parse_times", "span", "span_words"]
