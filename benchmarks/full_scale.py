"""Up to 100,000 people from up to five million short records, at three sizes from which to project."""

from benchmarks.corpus import Corpus
from benchmarks.harness import PUBHARVEST, is_small_run, measure, print_figures
from benchmarks.large_roster import hit_count, new_study

PUBMED_RECORDS = 40_000_000


def main() -> None:
    each, people = (300, 1_000) if is_small_run(__doc__) else (30_000, 100_000)
    large = Corpus(f"short-{each}", 170, each, people, is_short=True).written()
    tenth = Corpus(f"short-{each}-tenth", 17, each, people // 10, is_short=True).written()
    rows, seconds = [], []
    for source, size in ((tenth, people // 10), (large, people // 10), (large, people)):
        study = new_study("full-scale", source, size)
        run = measure(*PUBHARVEST, "--study", study.folder, "harvest")
        figures = f"{run}, {run.all_processes_mb:.0f} MB, silent for at most {run.longest_silence:.0f} s"
        rows.append((f"{size:,} people, {source.records:,} records, {hit_count(study):,} hits", figures, "under 4 GB"))
        seconds.append(run.seconds)
    added = max(seconds[1] - seconds[0], 0) / (large.records - tenth.records) * (PUBMED_RECORDS - large.records)
    # The low end if a larger mirror adds the same time to any roster, and the high end if it adds to each person's.
    low, high = (seconds[2] + added) / 60, (seconds[2] + 10 * added) / 60
    rows.append((f"projected to {PUBMED_RECORDS:,} records", f"{low:.0f} to {high:.0f} minutes", "under an hour"))
    print_figures("Slim studies at full scale", rows)


if __name__ == "__main__":
    main()
