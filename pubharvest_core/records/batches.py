"""Records as columns, for those who store them. XML is read several times as fast in this way."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import IO

import numpy as np

from pubharvest_core.arrow import to_arrow
from pubharvest_core.records.medline_text import read_medline
from pubharvest_core.records.model import Deletion, Record
from pubharvest_core.records.pubmed_xml import Batch, read_xml_batches
from pubharvest_core.records.reader import whole_records
from pubharvest_core.schema import columns_of

_BATCH_ITEMS = 500


def read_batches(stream: IO[bytes], pass_over: Callable[[str], None]) -> Iterator[Batch]:
    """What `read_records` gives."""
    with whole_records(stream) as (content, encoding):
        yield from batches_of(read_medline(content, encoding, pass_over)) if encoding else read_xml_batches(content)


def batches_of(items: Iterable[Record | Deletion]) -> Iterator[Batch]:
    remaining = iter(items)
    while some := list(itertools.islice(remaining, _BATCH_ITEMS)):
        rows = [item if isinstance(item, Record) else Record(item.pmid, item.version or 0) for item in some]
        (columns,) = to_arrow(rows, columns_of(Record)).combine_chunks().to_batches()
        yield Batch(columns, np.array([isinstance(item, Deletion) for item in some]))
