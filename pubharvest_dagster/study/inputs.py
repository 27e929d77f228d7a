"""The study's input files, read from disk and checked against each other."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, TypeVar

from pubharvest_core.counting.publication_types import BUILT_IN_RULES
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.decisions import parse_decisions
from pubharvest_core.inputs.journal_weights import parse_journal_weights
from pubharvest_core.inputs.limits import MAX_FILE_BYTES
from pubharvest_core.inputs.model import Decision, JournalWeight, Parsed, Person, TypeRule
from pubharvest_core.inputs.people import parse_people
from pubharvest_core.inputs.publication_types import parse_publication_types
from pubharvest_core.prose import some_of
from pubharvest_dagster.study.folder import SETTINGS_FILE, Study

Row = TypeVar("Row")


class InputFile(NamedTuple):
    path: Path
    data: bytes


@dataclass(frozen=True)
class Inputs:
    people: tuple[Person, ...]
    type_rules: tuple[TypeRule, ...]
    weights: tuple[JournalWeight, ...]
    decisions: tuple[Decision, ...]
    warnings: tuple[str, ...]


class InputFiles:
    """The files' bytes, read once, so that the checksums are those of what is parsed."""

    def __init__(self, study: Study, people: bytes | None = None) -> None:
        """`people` stands in for a people file that is not written yet."""
        settings = study.settings
        paths = {"people": study.resolve(settings.people)} | {
            kind: study.resolve(path)
            for kind in ("publication_types", "journal_weights")
            if (path := getattr(settings, kind))
        }
        if decisions := _decisions_file(study):
            paths["decisions"] = decisions
        self._strays = [] if decisions else _stray_decisions(study)
        self._files = {
            kind: InputFile(path, people if people and kind == "people" else _read(kind, path))
            for kind, path in paths.items()
        }
        self.checksums = {
            kind: {"file": file.path.name, "sha256": hashlib.sha256(file.data).hexdigest()}
            for kind, file in self._files.items()
        }
        # A new version may mend a rule, so it counts as a change of the inputs.
        self.rules_digest = digest(version("pubharvest"), settings.source, settings.languages, settings.keep_unbinned)
        self.digest = digest(self.rules_digest, self.checksums, *map(str, self._strays))

    def parse(self) -> Inputs:
        warnings = [
            f"{path} is not read. If it holds your decisions, save it in the study's folder as decisions{path.suffix}."
            for path in self._strays
        ]

        def rows(
            kind: str, parse: Callable[[bytes, str], Parsed[Row]], default: tuple[Row, ...] = ()
        ) -> tuple[Row, ...]:
            if kind not in self._files:
                return default
            parsed = parse(self._files[kind].data, self._files[kind].path.name)
            warnings.extend(parsed.warnings)
            return parsed.rows

        people = rows("people", parse_people)
        type_rules = rows("publication_types", parse_publication_types, BUILT_IN_RULES)
        weights = rows("journal_weights", parse_journal_weights)
        decisions = _for_roster(rows("decisions", parse_decisions), people, warnings)
        return Inputs(people, type_rules, weights, decisions, tuple(warnings))


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:24]


def _decisions_file(study: Study) -> Path | None:
    """No setting names it, so one that was saved under a near name or in a near place must not be overlooked."""
    found = _tables_named("decisions", study.folder, study.reports)
    if len(found) > 1:
        raise InputError(f"A study has one decisions file, but there are {' and '.join(map(str, found))}. Merge them.")
    if found and found[0].parent != study.folder:
        raise InputError(f"{found[0]} is among the reports. Move it up into {study.folder}.")
    return found[0] if found else None


def _stray_decisions(study: Study) -> list[Path]:
    """These only draw a warning, since they may be a draft or another study's."""
    beside_roster = study.resolve(study.settings.people).parent
    return _tables_named("review", study.folder) + _tables_named("decisions", beside_roster)


def _tables_named(stem: str, *folders: Path) -> list[Path]:
    pattern = re.compile(rf"{stem}(\.csv)?\.(csv|tsv|txt|xlsx?)", re.IGNORECASE)
    return [path for folder in folders for path in sorted(folder.glob("*")) if pattern.fullmatch(path.name)]


def _read(kind: str, path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"The {kind.replace('_', ' ')} file {path} cannot be read ({error.strerror}). "
            f"If it has moved, change `{kind}` in {SETTINGS_FILE}."
        ) from None


def _for_roster(
    decisions: tuple[Decision, ...], people: tuple[Person, ...], warnings: list[str]
) -> tuple[Decision, ...]:
    """A setnb that went through review.csv and a spreadsheet may have gained an apostrophe or lost its zeros."""
    known = {person.setnb for person in people}
    by_worn_form = defaultdict(list)
    for setnb in known if decisions else ():
        by_worn_form[f"'{setnb}"].append(setnb)
        if setnb.isdigit():
            by_worn_form[setnb.lstrip("0") or "0"].append(setnb)
    kept: dict[tuple[str, int], Decision] = {}
    strangers, padded = set(), set()
    for decision in decisions:
        candidates = [decision.setnb] if decision.setnb in known else by_worn_form[decision.setnb]
        if len(candidates) > 1:
            raise InputError(
                f"decisions.csv: setnb {decision.setnb} could be {' or '.join(sorted(candidates))}. Write it in full."
            )
        if not candidates:
            strangers.add(decision.setnb)
        # A stranger's decision is kept, so that review.csv carries it until the person is back on the roster.
        mended = decision._replace(setnb=candidates[0]) if candidates else decision
        if len(mended.setnb) > len(decision.setnb):
            padded.add(f"{decision.setnb} as {mended.setnb}")
        if kept.setdefault((mended.setnb, mended.pmid), mended)[:4] != mended[:4]:
            raise InputError(f"decisions.csv has two different decisions for {mended.setnb} and PMID {mended.pmid}.")
    if strangers:
        warnings.append(
            f"decisions.csv: these are not on the roster, and are passed over: {some_of(sorted(strangers))}."
        )
    if padded:
        warnings.append(f"decisions.csv: ids without their leading zeros were read so: {some_of(sorted(padded))}.")
    return tuple(kept.values())
