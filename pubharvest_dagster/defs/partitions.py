"""One partition for each person of the roster."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from dagster import DagsterInstance, DynamicPartitionsDefinition, partition_loading_context

from pubharvest_core.errors import PubharvestError
from pubharvest_dagster.study.folder import open_study
from pubharvest_dagster.study.input_files import InputFiles

PARTITIONS_NAME = "people"

# Dagster and its UI give a meaning to commas, slashes, brackets, runs of dots and more.
_UNSAFE = re.compile(r"[^\w.-]|\.(?=\.)|^\.|\.$")
# Some builds of SQLite take no more than 999 values in a statement.
KEYS_AT_ONCE = 900


class RosterPartitions(DynamicPartitionsDefinition):
    """Dagster checks a run's partition keys before any step has read the roster. So on a new instance, or for a
    person who was just added, these look into the people file themselves."""

    folder: Path

    def has_partition_key(self, partition_key: str, *arguments: Any, **options: Any) -> bool:
        if not super().has_partition_key(partition_key, *arguments, **options):
            self._read_roster()
        return super().has_partition_key(partition_key, *arguments, **options)

    def get_partition_keys(
        self, current_time: datetime | None = None, *arguments: Any, **options: Any
    ) -> Sequence[str]:
        if keys := super().get_partition_keys(current_time, *arguments, **options):
            return keys
        self._read_roster()
        return super().get_partition_keys(current_time, *arguments, **options)

    def _read_roster(self) -> None:
        # The step that reads the inputs says what is wrong with them.
        with suppress(PubharvestError), partition_loading_context() as loading:
            if isinstance(instance := loading.dynamic_partitions_store, DagsterInstance):
                people = InputFiles(open_study(self.folder)).parse().people
                follow_roster(instance, (person.setnb for person in people))


def roster_partitions(folder: Path) -> RosterPartitions:
    partitions = RosterPartitions(name=PARTITIONS_NAME)
    partitions.folder = folder
    return partitions


def partition_key(setnb: str) -> str:
    """The setnb itself, with any unsafe character percent-encoded."""
    return _UNSAFE.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), setnb)


def setnb_of(key: str) -> str:
    return unquote(key)


def follow_roster(instance: DagsterInstance, setnbs: Iterable[str]) -> None:
    """New keys are added in the roster's order. A key that is deleted keeps its history, should the person return."""
    wanted = dict.fromkeys(map(partition_key, setnbs))
    present = set(instance.get_dynamic_partitions(PARTITIONS_NAME))
    added = [key for key in wanted if key not in present]
    for start in range(0, len(added), KEYS_AT_ONCE):
        instance.add_dynamic_partitions(PARTITIONS_NAME, added[start : start + KEYS_AT_ONCE])
    for key in present - wanted.keys():
        instance.delete_dynamic_partition(PARTITIONS_NAME, key)
