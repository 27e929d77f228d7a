"""The first release as a peer, taken from the repository's history and run with today's dependencies."""

import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from benchmarks.corpus import Corpus
from benchmarks.harness import WORK, Measurement, measure

COMMIT = "f04070f"


def harvest_with_first_release(source: Corpus) -> tuple[Measurement, int]:
    """The corpus's whole roster from its mirror, and the bytes of the study's database."""
    folder = WORK / "first-release"
    shutil.rmtree(folder, ignore_errors=True)
    code, study = folder / "code", folder / "study"
    git = ["git", "archive", "--format=zip", COMMIT]
    archive = subprocess.run(git, cwd=Path(__file__).parents[1], capture_output=True, check=True).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(code)
    _link_as_format_1(source.loaded_study() / "mirror", study / "mirror")
    shutil.copyfile(source.roster, study / "people.csv")
    (study / "pubharvest.toml").write_text('source = "mirror"\n', encoding="utf-8")
    # With -P, Python does not look for the package in the current folder first.
    command = (sys.executable, "-P", "-m", "pubharvest_dagster", "--study", study, "harvest")
    return measure(*command, env={"PYTHONPATH": str(code)}), (study / "pubharvest.duckdb").stat().st_size


def _link_as_format_1(mirror: Path, copy: Path) -> None:
    """Later formats only add the indexes."""
    shutil.copytree(mirror / "segments", copy / "segments", copy_function=os.link)
    manifest = json.loads((mirror / "manifest.json").read_bytes())
    (copy / "manifest.json").write_text(json.dumps(manifest | {"format": 1}), encoding="utf-8")
