"""`pmc add` beside `pubmed_parser` reading the same articles' metadata, paragraphs and references."""

import re
import shutil
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

from benchmarks.corpus import real_files
from benchmarks.harness import PUBHARVEST, WORK, Measurement, is_small_run, measure, print_figures

_IDS = re.compile(rb'(<article-id pub-id-type="(?:pmc|pmid|doi)">[^<]*)')
_PEER = """
import pathlib, sys, time, pubmed_parser
start = time.perf_counter()
for path in map(str, sorted(pathlib.Path(sys.argv[1]).iterdir())):
    pubmed_parser.parse_pubmed_xml(path)
    pubmed_parser.parse_pubmed_paragraph(path, all_paragraph=True)
    pubmed_parser.parse_pubmed_references(path)
print(time.perf_counter() - start)
"""


def make_articles(folder: Path, count: int) -> Path:
    """Copies of the real articles that stand alone in their files, as the peer needs, each under ids of its own."""
    originals = [path.read_bytes() for path in real_files("jats/*.nxml")]
    folder.mkdir()
    for number, data in enumerate(islice(cycle(originals), count)):
        (folder / f"{number}.nxml").write_bytes(_IDS.sub(rb"\g<1>%04d" % number, data))
    return folder


def add(study: Path, articles: Path, count: int) -> Measurement:
    study.mkdir()
    (study / "pubharvest.toml").touch()
    result = measure(*PUBHARVEST, "--study", study, "pmc", "add", articles)
    if f"{count:,} new articles" not in result.output:
        raise SystemExit(f"Not all {count:,} articles went in:\n{result.output}")
    shutil.rmtree(study)
    return result


def main() -> None:
    few = 40 if is_small_run(__doc__) else 500
    WORK.mkdir(parents=True, exist_ok=True)
    rows, seconds = [], []
    with tempfile.TemporaryDirectory(dir=WORK) as scratch:
        for count in (few, 10 * few):
            articles = make_articles(Path(scratch, f"articles-{count}"), count)
            ours = add(Path(scratch, "study"), articles, count)
            peer = float(measure(sys.executable, "-c", _PEER, articles).output.split()[-1])
            seconds.append(ours.seconds)
            rows += [
                (f"`pmc add`, {count:,} articles", f"{ours.seconds:.1f} s, {ours.largest_process_mb:.0f} MB", ""),
                ("`pubmed_parser`, without its start-up", f"{peer:.1f} s", ""),
                ("ratio", f"{ours.seconds / peer:.2f}", "at most 2"),
            ]
    rows.append(("ten times the articles", f"{seconds[1] / seconds[0]:.1f} times as long", "at most 11"))
    print_figures("Adding full text", rows)


if __name__ == "__main__":
    main()
