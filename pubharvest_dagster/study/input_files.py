"""The study's input files, read from disk and checked against each other."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, TypeVar

from pubharvest_core.counting.verdicts import RULES_VERSION
from pubharvest_core.errors import InputError
from pubharvest_core.inputs.decision_rows import DecisionRow
from pubharvest_core.inputs.limits import MAX_FILE_BYTES
from pubharvest_core.inputs.model import (
    Covariate,
    Decision,
    JournalWeight,
    Membership,
    MembershipColumns,
    Parsed,
    Person,
    Ties,
    TypeRule,
)
from pubharvest_core.prose import some_of
from pubharvest_dagster.io.garbage import paused_garbage_collection
from pubharvest_dagster.study.decisions import DecisionFiles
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
    covariates: tuple[Covariate, ...]
    id_heading: str
    interpreted_names: dict[str, str]
    decision_rows: tuple[DecisionRow, ...]
    warnings_without_decisions: tuple[str, ...]
    ties: Ties
    memberships: tuple[Membership, ...]


class InputFiles:
    """The files' bytes, read once, so that the checksums are those of what is parsed."""

    def __init__(self, study: Study, people: bytes | None = None) -> None:
        """`people` stands in for a people file that is not written yet."""
        settings = study.settings
        paths: dict[str, Path] = {}

        def numbered(setting: str, files: list[str]) -> dict[str, str]:
            """Adds the files to `paths`. Returns what messages call each."""
            names, called = [Path(file).name for file in files], {}
            for number, (file, name) in enumerate(zip(files, names, strict=True), start=1):
                kind = setting if number == 1 else f"{setting}:{number}"
                paths[kind], called[kind] = study.resolve(file), name if names.count(name) == 1 else file
            return called

        self._people_names = numbered("people", settings.people_files)
        if settings.publication_types:
            paths["publication_types"] = study.resolve(settings.publication_types)
        self._id_column, self._weight_column = settings.id_column, settings.weight_column
        self._membership_columns = MembershipColumns(settings.group_by, settings.member_from, settings.member_until)
        self._weight_names = numbered("journal_weights", settings.weight_files)
        self.decisions = DecisionFiles(study, paths.values())
        self._files = {
            kind: InputFile(path, people if people and kind == "people" else _read(kind.partition(":")[0], path))
            for kind, path in paths.items()
        }
        self.checksums = {
            kind: {"file": file.path.name, "sha256": hashlib.sha256(file.data).hexdigest()}
            for kind, file in self._files.items()
        }
        # A new version may mend a rule, so it counts as a change of the inputs.
        self.rules_digest = digest(
            version("pubharvest"), settings.source, settings.languages, settings.keep_unbinned, settings.threshold
        )
        self.digest_without_decisions = digest(
            self.rules_digest,
            settings.attribution,
            settings.is_slim,
            settings.count_year,
            RULES_VERSION,
            self.checksums,
            self._id_column,
            self._weight_column,
            self._weight_names,
            self._membership_columns,
        )
        self.checksums |= self.decisions.checksums
        self.digest = digest(self.digest_without_decisions, self.decisions.state)

    def parse(self) -> Inputs:
        return self._parsed

    @cached_property
    def _parsed(self) -> Inputs:
        # Imported here, since `status` only compares checksums, and the readers would be a sixth of its time.
        from pubharvest_core.counting.bins import BinTable
        from pubharvest_core.counting.publication_types import ARTICLE_ALONE, BUILT_IN_RULES
        from pubharvest_core.inputs.covariates import covariates_of
        from pubharvest_core.inputs.journal_weights import parse_weight_files
        from pubharvest_core.inputs.memberships import memberships_of
        from pubharvest_core.inputs.publication_types import parse_publication_types
        from pubharvest_core.inputs.rosters import read_rosters

        warnings: list[str] = []

        def rows(
            kind: str, parse: Callable[[bytes, str], Parsed[Row]], default: tuple[Row, ...] = ()
        ) -> tuple[Row, ...]:
            if kind not in self._files:
                return default
            parsed = parse(self._files[kind].data, self._files[kind].path.name)
            warnings.extend(parsed.warnings)
            return parsed.rows

        with paused_garbage_collection():
            people_files = [(self._files[kind].data, name) for kind, name in self._people_names.items()]
            roster, ties = read_rosters(people_files, self._id_column, self._membership_columns)
            covariates, about_covariates = covariates_of(roster)
            memberships, about_memberships = memberships_of(roster, self._membership_columns)
        people = roster.people
        warnings += (*roster.warnings, *about_covariates, *about_memberships)
        type_rules = rows("publication_types", parse_publication_types, BUILT_IN_RULES)
        if "publication_types" in self._files and (losers := BinTable(type_rules).types_that_never_win()):
            warnings.append(
                f"{self._files['publication_types'].path.name}: these types can never decide the bin of a paper that "
                f"is also typed Journal Article, as nearly all are: {some_of(losers, 8, '; ')}. "
                f"If they should, as in the built-in table, write `{ARTICLE_ALONE}` for Journal Article, "
                "or set their OverrideFirstCategory to 1."
            )
        weight_files = [(self._files[kind].data, name) for kind, name in self._weight_names.items()]
        with paused_garbage_collection():
            weights, about_weights = parse_weight_files(weight_files, self._weight_column)
        warnings += about_weights
        settled, about_decisions = self.decisions.parse([person.setnb for person in people])
        return Inputs(
            people, type_rules, weights, settled.decisions, (*warnings, *about_decisions), covariates,
            roster.id_heading, roster.interpreted, settled.rows, tuple(warnings), ties, memberships,
        )  # fmt: skip


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:24]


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
