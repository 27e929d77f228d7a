"""The files of the study's own Dagster instance. Writing them needs no Dagster."""

from pathlib import Path
from typing import Any

import yaml

from pubharvest_core.errors import InputError
from pubharvest_dagster.io.files import replacing
from pubharvest_dagster.study.folder import Study

LOCATION_NAME = "pubharvest"
_EVENT_STORAGE = {"module": "pubharvest_dagster.defs.internals", "class": "QuickSqliteEventLogStorage"}
# Dagster's defaults, with their folders. They need naming only under a path that Dagster would misread as a URL.
_OTHER_STORAGES = {
    "run_storage": ("SqliteRunStorage", "history"),
    "schedule_storage": ("SqliteScheduleStorage", "schedules"),
}
_INSTANCE = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "event_log_storage": _EVENT_STORAGE,
    # Steps log events, and print nothing. Capturing their streams would take the terminal from the progress bar.
    "compute_logs": {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"},
    # Harvests of one study take turns anyway.
    "concurrency": {"runs": {"max_concurrent_runs": 2}},
    "retention": {"sensor": {"purge_after_days": 7}},
}
_WORKSPACE = {
    "load_from": [{"python_module": {"module_name": "pubharvest_dagster.definitions", "location_name": LOCATION_NAME}}]
}


def prepare_dagster_home(study: Study) -> None:
    """Write what is missing. The user's own edits stay; only the storages' paths follow a study that has moved."""
    home = study.dagster_home
    home.mkdir(exist_ok=True)
    instance_file = home / "dagster.yaml"
    try:
        stored = yaml.safe_load(instance_file.read_bytes()) if instance_file.exists() else None
    except yaml.YAMLError as error:
        raise InputError(f"{instance_file} cannot be read. Mend it, or delete it for the defaults. {error}") from None
    config: dict[str, Any] = dict(stored or _INSTANCE)
    if config.get("event_log_storage", {}).get("class") == _EVENT_STORAGE["class"]:
        config["event_log_storage"] = {**_EVENT_STORAGE, "config": {"base_dir": str(home / "events")}}
        for name, (kind, folder) in _OTHER_STORAGES.items():
            if "storage" in config or not config.get(name, _EVENT_STORAGE).get("module", "").startswith("pubharvest_"):
                continue
            config[name] = {**_EVENT_STORAGE, "class": kind, "config": {"base_dir": str(home / folder)}}
            if not {"%", "?"} & set(str(home)):
                del config[name]
    if config != stored:
        _write_yaml(instance_file, config)
    if not (home / "workspace.yaml").exists():
        _write_yaml(home / "workspace.yaml", _WORKSPACE)


def _write_yaml(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as draft:
        draft.write_text(yaml.safe_dump(content, sort_keys=False, width=1000), encoding="ascii")
