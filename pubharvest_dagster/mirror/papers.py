"""A segment's papers: what attribution reads of each record, in an Arrow file that is mapped into memory.

Nothing in it is compressed, so scattered rows cost only their own bytes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from pubharvest_core.attribution.papers import PAPER, PAPER_FIELDS, papers_of
from pubharvest_dagster.io.arrays import Numbers, among, places_of
from pubharvest_dagster.mirror.segments import Segment, mapped_batches, open_stored, segment_batches

PAPERS = "papers.arrow"

_STORED_PAPER = PAPER.append(pa.field("load_order", pa.int64()))
# A reader pays for each batch, so one of NLM's files should make one. Each is sorted by PMID.
_BATCH_PAPERS = 40_000


def as_papers(records: pa.Table) -> pa.Table:
    """`papers_of` needs each address to have its author, but a record without authors may have an address."""
    has_authors = pc.greater(pc.list_value_length(records["authors"]), 0)
    affiliations = pc.if_else(has_authors, records["affiliations"], None)
    return papers_of(records.drop_columns("affiliations").append_column("affiliations", affiliations))


@contextmanager
def papers_writer(path: Path) -> Iterator[Callable[[pa.RecordBatch], None]]:
    """What it yields takes the segment's rows."""
    held: list[pa.Table] = []
    with path.open("wb") as file, pa.ipc.new_file(file, _STORED_PAPER) as writer:

        def flush() -> None:
            papers = pa.concat_tables(held).combine_chunks()
            held.clear()
            writer.write_table(papers.sort_by("pmid"))

        def add(rows: pa.RecordBatch) -> None:
            held.append(as_papers(pa.table(rows)).append_column("load_order", rows["load_order"]))
            if sum(map(len, held)) >= _BATCH_PAPERS:
                flush()

        yield add
        if held:
            flush()


def write_papers(folder: Path, segment: Segment, path: Path) -> None:
    """For a segment that is stored already."""
    with papers_writer(path) as add, open_stored(folder, segment.file) as parquet:
        for batch in segment_batches(parquet, [*PAPER_FIELDS, "load_order"]):
            add(batch)


def read_papers(path: Path, pmids: Numbers, superseded: Numbers) -> list[pa.RecordBatch] | None:
    """Copies of the current rows of these PMIDs (ascending). None if the segment has no papers."""
    if (batches := mapped_batches(path, _STORED_PAPER)) is None:
        return None
    found = []
    for papers in batches:
        rows = places_of(pmids, papers["pmid"].to_numpy())
        if len(rows := rows[~among(papers["load_order"].to_numpy()[rows], superseded)]):
            found.append(papers.select(PAPER.names).take(rows))
    return found
