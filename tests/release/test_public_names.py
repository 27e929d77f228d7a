"""`public-names.txt` lists what releases have offered. Lines may be added to it, but never changed or removed."""

import inspect
import subprocess
import sys
from pathlib import Path

import click

import pubharvest_core
from docs.generate import TABLE_GROUPS, VARIABLES, contexts, nested_columns
from pubharvest_dagster.defs.build import build_definitions
from pubharvest_dagster.study.folder import SETTINGS_FILE
from pubharvest_dagster.study.settings import Settings

ROOT = Path(__file__).parents[2]


def offered_names(folder):
    (folder / SETTINGS_FILE).touch()
    repository = build_definitions(folder).get_repository_def()
    for context in contexts():
        yield f"command {context.command_path}"
        for option in (parameter for parameter in context.command.params if isinstance(parameter, click.Option)):
            yield from (f"flag {context.command_path} {flag}" for flag in option.opts)
            yield from (
                f"choice {context.command_path} {option.opts[0]} {c}" for c in getattr(option.type, "choices", ())
            )
    yield from (f"setting {name}" for name in Settings.model_fields)
    yield from (f"variable {name}" for name in VARIABLES)
    yield from (f"asset {key.to_user_string()}" for key in repository.asset_graph.get_all_asset_keys())
    yield from (f"check {key.to_user_string()}" for key in repository.asset_graph.asset_check_keys)
    yield from (f"job {name}" for name in repository.job_names if not name.startswith("__"))
    yield from (f"automation {part.name}" for part in (*repository.schedule_defs, *repository.sensor_defs))
    for name in pubharvest_core.__all__:
        value = getattr(pubharvest_core, name)
        yield f"python {name}" + (
            f"({', '.join(inspect.signature(value).parameters)})" if inspect.isfunction(value) else ""
        )
    for _, prefix, _, tables in TABLE_GROUPS:
        for table in tables:
            yield from (f"column {prefix}{table.name} {n} {name}" for n, name in enumerate(table.column_names, start=1))
            nested = [name for name, *_ in nested_columns(table.columns) if "." in name]
            yield from (f"field {table.name} {name}" for name in nested if table.name == "records")


def test_what_is_offered_is_what_is_listed(tmp_path):
    listed = set(Path(__file__).with_name("public-names.txt").read_text("utf-8").splitlines())
    offered = set(offered_names(tmp_path))
    assert sorted(listed - offered) == [], "a release has promised these"
    assert offered <= listed, "\n".join(["list these, if they are to be promised for good:", *sorted(offered - listed)])


def test_every_variable_in_the_docs_is_read_by_the_code():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "pubharvest_dagster").rglob("*.py"))
    assert [name for name in VARIABLES if f'"{name}"' not in source] == []


def loaded_by(statement):
    program = f"import sys; {statement}; print(*{{name.partition('.')[0] for name in sys.modules}})"
    return set(
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_core_and_the_help_load_nothing_heavy():
    heavy = {"dagster", "duckdb", "pandas", "pyarrow"}
    assert "pubharvest_core" in (core := loaded_by("from pubharvest_core import *"))
    assert not heavy & (core | loaded_by("import pubharvest_dagster.cli.main"))
