"""One partition for each person."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from dagster import DagsterInstance, DynamicPartitionsDefinition

PARTITIONS_NAME = "people"
PEOPLE_PARTITIONS = DynamicPartitionsDefinition(name=PARTITIONS_NAME)

# Dagster and its UI give a meaning to commas, slashes, brackets, runs of dots and more.
_UNSAFE = re.compile(r"[^\w.-]|\.(?=\.)|^\.|\.$")
# Some builds of SQLite take no more than 999 values in a statement.
_KEYS_AT_ONCE = 900


def partition_key(setnb: str) -> str:
    """The setnb itself, with any unsafe character percent-encoded."""
    return _UNSAFE.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), setnb)


def setnb_of(key: str) -> str:
    return unquote(key)


def partition_changes(instance: DagsterInstance, setnbs: Iterable[str]) -> tuple[list[str], list[str]]:
    """The keys to add, in the roster's order, and those to delete."""
    wanted = dict.fromkeys(map(partition_key, setnbs))
    present = set(instance.get_dynamic_partitions(PARTITIONS_NAME))
    return [key for key in wanted if key not in present], sorted(present - wanted.keys())


def follow_roster(instance: DagsterInstance, setnbs: Iterable[str]) -> None:
    added, removed = partition_changes(instance, setnbs)
    for start in range(0, len(added), _KEYS_AT_ONCE):
        instance.add_dynamic_partitions(PARTITIONS_NAME, added[start : start + _KEYS_AT_ONCE])
    for key in removed:
        instance.delete_dynamic_partition(PARTITIONS_NAME, key)
