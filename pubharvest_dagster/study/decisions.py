"""A study's decisions: reading all their files together, and adding to them."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import count
from pathlib import Path

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.inputs.decision_rows import INCLUDE, DecisionRow, Settled, settle
from pubharvest_core.inputs.decisions import HEADER, decision_lines, has_decisions_header, parse_decision_rows
from pubharvest_core.inputs.limits import MAX_FILE_BYTES
from pubharvest_core.prose import some_of
from pubharvest_dagster.io.clock import utc_now
from pubharvest_dagster.io.files import patient_with_windows, replacing, storable
from pubharvest_dagster.study.decision_names import check_strays, find_decisions, find_in_folder, find_strays
from pubharvest_dagster.study.folder import Study

_WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0+)?")
# A review reads all files at each decision, but parses only the one that it adds to, which is therefore kept small.
_parse = lru_cache(maxsize=4096)(parse_decision_rows)
_FULL_FILE_BYTES = 100_000


class DecisionFiles:
    """The bytes of `decisions.csv` and of the files in `decisions/`, read once. `inputs` are the other input files."""

    def __init__(self, study: Study, inputs: Collection[Path]) -> None:
        self._study, self._inputs = study, inputs
        self._main = find_decisions(study)
        tables, self._unread = find_in_folder(study)
        paths = {self._main.name: self._main} if self._main else {}
        paths |= {f"decisions/{storable(path.name)}": path for path in tables if path not in inputs}
        self._files = {name: _read(path) for name, path in paths.items()}
        self._strays = find_strays(study, [*inputs, *paths.values()], bool(self._main))
        self.checksums = {
            name if "/" in name else "decisions": {"file": name, "sha256": hashlib.sha256(data).hexdigest()}
            for name, data in self._files.items()
        }
        strays = [(str(path), hashlib.sha256(data).hexdigest()) for path, data in self._strays.items()]
        self.state = self.checksums, strays, list(map(str, self._unread))

    def are_unchanged(self) -> bool:
        return DecisionFiles(self._study, self._inputs).state == self.state

    def parse(self, setnbs: Collection[str]) -> tuple[Settled, list[str]]:
        """For a roster with these ids. Also returns the warnings."""
        warnings: list[str] = []
        rows: list[DecisionRow] = []
        ids, unread = _Ids(setnbs), list(map(str, self._unread))
        for name, data in self._files.items():
            if "/" in name and name.lower().endswith(".txt") and not has_decisions_header(data):
                unread.append(name)
                continue
            parsed = _parse(data, name)
            warnings += parsed.warnings
            rows += ids.mended(parsed.rows, name, warnings)
        settled = settle(rows)
        if unread:
            warnings.append(f"These are no tables of decisions, and are not read: {some_of(unread)}.")
        return settled, [*warnings, *_overruled(settled), *check_strays(self._study, self._strays, self._main, settled)]


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB.")
        return patient_with_windows(path.read_bytes)()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). If it is open in Excel, close it.") from None


def _overruled(settled: Settled) -> list[str]:
    """A row that was typed by hand still reads as if it held."""
    typed = [row for row in settled.rows if row.decides and not row.stands and not row.decided_at]
    in_force = {decision[:3] for decision in settled.decisions} if typed else set()
    by_file = defaultdict(list)
    for row in typed:
        if (row.setnb, row.pmid, row.decision == INCLUDE) not in in_force:
            by_file[row.file].append(f"PMID {row.pmid} of {row.setnb}")
    return [
        f"{name}: these rows were changed in a review, and can be deleted: {some_of(papers)}."
        for name, papers in by_file.items()
    ]


class _Ids:
    """A setnb that went through a spreadsheet may have gained an apostrophe or `.0`, or lost its leading zeros."""

    def __init__(self, setnbs: Collection[str]) -> None:
        self._known = set(setnbs)
        self._by_worn_form: dict[str, list[str]] = defaultdict(list)

    def mended(self, rows: Sequence[DecisionRow], name: str, warnings: list[str]) -> Sequence[DecisionRow]:
        mended, strangers, padded = {}, [], []
        for written in sorted({row.setnb for row in rows} - self._known):
            candidates = self._candidates(written)
            if len(candidates) > 1:
                raise InputError(f"{name}: setnb {written} could be {' or '.join(candidates)}. Write it in full.")
            if not candidates:
                # A stranger's decision is kept, so that review.csv carries it until the person is back on the roster.
                strangers.append(written)
                continue
            mended[written] = candidates[0]
            if written != f"'{candidates[0]}":
                padded.append(f"{written} as {candidates[0]}")
        if strangers:
            warnings.append(f"{name}: these are not on the roster, and are passed over: {some_of(strangers)}.")
        if padded:
            warnings.append(f"{name}: ids that lost or gained zeros were read so: {some_of(padded)}.")
        if not mended:
            return rows
        rows = [row._replace(setnb=mended.get(row.setnb, row.setnb)) for row in rows]
        if clash := next((row for row in settle(rows).rows if row.dispute and not row.decided_at), None):
            raise InputError(f"{name} has two different decisions for {clash.setnb} and PMID {clash.pmid}.")
        return rows

    def _candidates(self, written: str) -> list[str]:
        for setnb in () if self._by_worn_form else self._known:
            self._by_worn_form[f"'{setnb}"].append(setnb)
            if number := _WHOLE_NUMBER.fullmatch(setnb):
                for ending in ("", ".0", ".00", ",0", ",00"):
                    self._by_worn_form[number[1] + ending].append(setnb)
        return sorted(self._by_worn_form.get(written, ()))


def add_decisions(study: Study, rows: Sequence[DecisionRow], reviewer: str) -> Path:
    """Append to the reviewer's file of the day, whole or not at all. The caller sees to it that writers take turns."""
    now = utc_now()
    at = f"{now.isoformat(timespec='milliseconds')}Z"  # which a spreadsheet leaves as it is
    lines = decision_lines(row._replace(decided_by=reviewer, decided_at=at) for row in rows)
    parse_decision_rows(HEADER + lines, "The decision")
    stem = "-".join([f"{now:%Y-%m-%d}", *re.findall(r"\w+", reviewer[:40])])
    for number in count(1):
        path = study.decisions_folder / (f"{stem}.csv" if number == 1 else f"{stem}-{number}.csv")
        held = _read(path) if path.exists() else HEADER
        # A file that a spreadsheet has saved in another form is left alone.
        if held.startswith(HEADER) and held.endswith(b"\n") and len(held) < _FULL_FILE_BYTES:
            break
    try:
        # Only on Windows does a spreadsheet lock the file. Elsewhere it leaves a sign, and would save over our rows.
        for sign in (f"~${path.name}", f".~lock.{path.name}#"):
            if path.with_name(sign).exists():
                raise PermissionError(0, f"{sign} is beside it")
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(held + lines)
    except OSError as error:
        raise PubharvestError(
            f"{path} cannot be written ({error.strerror}). If it is open in Excel or another program, close it there."
        ) from None
    return path
