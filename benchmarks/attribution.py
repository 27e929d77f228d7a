"""Attribution of one name's hits, from an ordinary person's to a block of 20,000, beside crediting them by name."""

import itertools
import random
import statistics
import sys
import time

from pubharvest_core.attribution.evidence import paper_of
from pubharvest_core.attribution.results import Attribution

from benchmarks.harness import is_small_run, measure, print_figures
from pubharvest_core.counting.credit import Rules, judge_hits
from pubharvest_core.inputs.model import Evidence, Person, Profile
from pubharvest_core.names.reading import Name
from pubharvest_core.records.model import Affiliation, Contributor, Heading, PublicationType, Record, Reference

PROFILE = Profile((Name("Wang", "Yaba"),), Evidence((1,)))
_SYLLABLES = [consonant + vowel for consonant in "bdfghlmnprstz" for vowel in "aeiou"]
_WORDS = ["".join(parts) for parts in itertools.product(_SYLLABLES, repeat=3)][::7]
_ZIPF = list(itertools.accumulate(1 / rank for rank in range(1, len(_WORDS) + 1)))


def invented_block(size: int, career_size: int, seed: int = 0) -> list[Record]:
    """Careers under the name Wang Y, each with its own co-authors, address and subjects. The first is the person's."""
    chooser, records = random.Random(seed), []

    def common(count: int) -> list[str]:
        return chooser.choices(_WORDS, cum_weights=_ZIPF, k=count)

    for start in range(0, size, career_size):
        forename = "Ya" + chooser.choice(_SYLLABLES) + chooser.choice(["", *_SYLLABLES[:9]]) if start else "Yaba"
        colleagues, subjects = chooser.sample(_WORDS, 30), chooser.sample(_WORDS, 40)
        address = "Department of {}, {} University, {} {}, China".format(*common(1), *chooser.sample(_WORDS, 3))
        first_year = chooser.randrange(1985, 2010)
        for pmid in range(start + 1, min(start + career_size, size) + 1):
            year = first_year + chooser.randrange(15)
            names = [(surname, surname[::-1].title()) for surname in (*chooser.sample(colleagues, 4), *common(2))]
            names.insert(chooser.randrange(7), ("Wang", forename if year > 2001 else "Y"))
            records.append(
                Record(
                    pmid,
                    title=" ".join([*chooser.sample(subjects, 4), *common(8)]),
                    journal=chooser.choice([*subjects[:4], *common(2)]),
                    year=year,
                    author_count=7,
                    authors=tuple(
                        Contributor(place, f"{last} {first[0]}", last, first, first[0])
                        for place, (last, first) in enumerate(names, 1)
                    ),
                    affiliations=tuple(Affiliation("author", n, address) for n in range(1, 8 if year > 2013 else 2)),
                    languages=("eng",),
                    publication_types=(PublicationType("Journal Article"),),
                    headings=tuple(Heading(name, name, False) for name in (*chooser.sample(subjects, 5), *common(6))),
                    references=tuple(Reference(None, start + chooser.randrange(2000)) for _ in range(30 * (pmid % 2))),
                )
            )
    return records


def timed(size: int, career_size: int, seed: int = 0) -> tuple[float, float]:
    """Processor seconds by evidence, with the questions and the range, and by name."""
    records = {record.pmid: record for record in invented_block(size, career_size, seed)}
    papers = [paper_of(record) for record in records.values()]
    start = time.process_time()
    result = Attribution(PROFILE, papers)
    result.questions()
    result.count_range()
    middle = time.process_time()
    judge_hits(Person("A", ("wang y",), "wang y[au]"), records, records, Rules())
    return middle - start, time.process_time() - middle


def main() -> None:
    sizes, runs = ((500, 1_000), 3) if is_small_run(__doc__) else ((2_000, 20_000), 50)
    rows = []
    for title, career_size in (("one career", 100), ("five careers", 20)):
        evidence, name = map(statistics.median, zip(*(timed(100, career_size, n) for n in range(runs)), strict=True))
        rows.append((f"100 hits, {title}", f"{evidence * 1000:.1f} ms (by name {name * 1000:.1f} ms)", ""))
    seconds = []
    for size, target in zip(sizes, ("", "under 30 s and 1 GB"), strict=True):
        program = f"from benchmarks.attribution import timed; timed(9, 9); print(*timed({size}, 25))"
        run = measure(sys.executable, "-c", program)
        evidence, name = map(float, run.output.split()[-2:])
        seconds.append(evidence)
        figures = f"{evidence:.1f} s (by name {name:.2f} s), {run.largest_process_mb:.0f} MB with the records"
        rows.append((f"{size:,} hits", figures, target))
    rows.append(("the larger over the smaller", f"{seconds[1] / seconds[0]:.1f} times", "at most 15 times"))
    print_figures("Attribution", rows)


if __name__ == "__main__":
    main()
