"""How often labelled careers lie between `sure` and `possible`, and how many NIH grants get a `core_project`."""

import os
import re
import shutil
from pathlib import Path

import pandas as pd

from benchmarks.harness import PUBHARVEST, WORK, is_small_run, measure, print_figures
from pubharvest_core import parse_records
from pubharvest_core.counting.grants import grant_number

_NIH = re.compile(r"\bNIH\b|National Institutes of Health")
_KEY = ["setnb", "year"]


def harvested(data: Path, source: str) -> Path:
    """Each person by their plain name and one known paper."""
    study = WORK / "robustness" / source
    shutil.rmtree(study, ignore_errors=True)
    study.mkdir(parents=True)
    people = pd.read_csv(data / "people.csv", dtype=str).rename(columns={"known_pmid": "known_pmids"})
    columns = ["setnb", "first", "middle", "last", "known_pmids"]
    people.loc[people["source"] == source, columns].to_csv(study / "people.csv", index=False)
    measure(*PUBHARVEST, "init", study, "--source", "mirror", "--languages", "", "--keep-unbinned")
    measure(*PUBHARVEST, "--study", study, "mirror", "update", data / f"records-{source}.xml.gz")
    measure(*PUBHARVEST, "--study", study, "harvest")
    return study


def bounds(labels: pd.DataFrame, study: Path) -> str:
    """Of the person-years with a true or a possible paper. A credited paper that has no label is taken as true."""
    report, papers = (pd.read_csv(study / "reports" / f"{name}.csv") for name in ("robustness", "publications"))
    labels = labels[labels["setnb"].isin(pd.read_csv(study / "people.csv")["setnb"])]
    unlabelled = (
        papers[[*_KEY, "pmid"]].merge(labels[["setnb", "pmid", "is_theirs"]], how="left").query("is_theirs.isna()")
    )
    true = pd.concat([labels.query("is_theirs == 1"), unlabelled]).groupby(_KEY).size().rename("true").reset_index()
    years = report.merge(true, how="outer").fillna(0).query("true > 0 or possible > 0")
    assert (report["sure"] <= report["counted"]).all() and (report["counted"] <= report["possible"]).all()  # noqa: PT018
    between = years["true"].between(years["sure"], years["possible"]).mean()
    exact, width = (
        (years["true"] == years["counted"]).mean(),
        (years["possible"] - years["sure"]).sum() / years["true"].sum(),
    )
    return f"{between:.1%} of {len(years):,} (`counted` is exact in {exact:.1%}); {width:.1%} of the true count apart"


def grants(files: list[Path]) -> list[tuple[str, str, str]]:
    records = (record for path in files for record in parse_records(path.read_bytes()))
    numbers = {
        grant.id: grant_number(grant.id, grant.agency)
        for record in records
        for grant in record.grants
        if grant.id and _NIH.search(grant.agency or "")
    }
    parts = pd.DataFrame(numbers.values()).notna().mean()
    return [
        (f"NIH's numbers with a `{part}`", f"{parts[part]:.1%} of {len(numbers):,}", "")
        for part in ("core_project", "serial")
    ]


def main() -> None:
    data = Path(os.environ["PUBHARVEST_TEST_DATA"])
    sources = ("own",) if is_small_run(__doc__) else ("mcmaster", "aged", "crowded", "own")
    labels = pd.read_csv(data / "careers" / "labels.csv")
    rows = [
        (f"Truth within the bounds, `{source}`", bounds(labels, harvested(data / "careers", source)), "at least 95%")
        for source in sources
    ]
    print_figures("Robustness and grant numbers", rows + grants(sorted(data.glob("pubmed/*.xml.gz"))))


if __name__ == "__main__":
    main()
