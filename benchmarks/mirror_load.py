"""`mirror update` on baseline-sized files, beside `pubmed_parser` and a bare parse of the same files."""

import sys
from pathlib import Path

from benchmarks.corpus import ten_files
from benchmarks.harness import (
    WORK,
    Measurement,
    is_small_run,
    load_mirror,
    measure,
    print_figures,
    pubmed_parser_seconds,
)
from pubharvest_dagster.mirror.status import mirror_status

FILES = 2
BARE_PARSE = (
    "import gzip, sys\n"
    "from lxml import etree\n"
    "for path in sys.argv[1:]:\n"
    "    for _, element in etree.iterparse(gzip.open(path), tag='PubmedArticle'): element.clear()"
)


def load(files: list[Path], records_each: int, workers: int, study: Path = WORK / "load") -> tuple[Measurement, int]:
    """The whole command into an empty mirror, and the mirror's size in bytes."""
    measurement = load_mirror(files, study, workers)
    status = mirror_status(study / "mirror")
    if status.records != len(files) * records_each or status.gaps:
        raise SystemExit(f"The load is incomplete: {status}")
    return measurement, status.size


def main() -> None:
    source = ten_files(is_small_run(__doc__))
    records, few = source.records_per_file, source.files[:FILES]
    peer = pubmed_parser_seconds(few)
    bare = measure(sys.executable, "-c", BARE_PARSE, *few).seconds
    one, size = load(few, records, workers=1)
    two, _ = load(few, records, workers=2)
    fivefold, _ = load(source.files, records, workers=2, study=source.study)

    def beside_peer(seconds: float) -> str:
        return f"{seconds:.1f} s, {seconds / peer:.2f} of `pubmed_parser`"

    source_size = sum(file.stat().st_size for file in few)
    print_figures(
        f"Loading the mirror: {FILES} files of {records:,} records",
        [
            ("`pubmed_parser`, storing nothing", f"{peer:.1f} s", ""),
            ("gunzip and a bare `iterparse`", beside_peer(bare), ""),
            ("`mirror update`, one worker", beside_peer(one.seconds), "at most 0.55"),
            ("`mirror update`, two workers", beside_peer(two.seconds), "at most 0.4"),
            ("memory, one worker", f"{one.largest_process_mb:.0f} MB", "under 500 MB"),
            ("memory, the larger of two workers", f"{two.largest_process_mb:.0f} MB", "under 500 MB"),
            (
                "five times the files, two workers: time",
                f"{fivefold.seconds:.1f} s, {fivefold.seconds / two.seconds:.1f} times as long",
                "at most 5.5 times",
            ),
            (
                "five times the files: memory of all processes",
                f"{fivefold.all_processes_mb:.0f} MB against {two.all_processes_mb:.0f} MB",
                "no more",
            ),
            ("size of the mirror", f"{size / 1e6:.0f} MB, {size / source_size:.2f} of the gzipped XML", ""),
        ],
    )


if __name__ == "__main__":
    main()
