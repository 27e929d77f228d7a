"""A throwaway PostgreSQL cluster on loopback, which asks for a password."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support import IS_FULL_RUN

USER = "miner"
PASSWORD = "s3cret@pa/ss"


class Cluster:
    def __init__(self, programs, port):
        self.port = port
        self._programs = programs
        self._numbers = itertools.count()

    def url(self, database):
        return f"postgresql://{USER}:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        name = f"test{next(self._numbers)}"
        query(self.url("postgres"), f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def psql(self, url, *arguments, folder=None):
        command = [self._programs / "psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", *arguments, url]
        _run(command, cwd=folder, env=os.environ | {"PGCLIENTENCODING": "UTF8"})


def query(url, statement):
    import psycopg

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def postgres_cluster():
    pytest.importorskip("psycopg", reason="needs psycopg: install the extra `postgres`")
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not (IS_FULL_RUN and initdb):
        pytest.skip("needs PostgreSQL: have initdb on PATH or in /usr/lib/postgresql, and set PUBHARVEST_TEST_FULL=1")
    programs, port = Path(initdb).resolve().parent, free_port()
    # Not pytest's folder, which only we may enter: PostgreSQL refuses to run as root.
    with tempfile.TemporaryDirectory(prefix="pubharvest-pg-") as name, pytest.MonkeyPatch.context() as patch:
        for variable in [variable for variable in os.environ if variable.startswith("PG")]:
            patch.delenv(variable)
        folder = Path(name)
        (folder / "password").write_text(PASSWORD, encoding="utf-8")
        how = {"cwd": folder}
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            how["user"] = "nobody"
            for path in (folder, folder / "password"):
                shutil.chown(path, "nobody")
        options = ["--auth=scram-sha-256", "--pwfile=password", "--encoding=UTF8", "--no-locale", "--no-sync"]
        _run([programs / "initdb", "--pgdata=data", f"--username={USER}", *options], **how)
        with (folder / "data" / "postgresql.conf").open("a", encoding="utf-8") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\nfsync = off\n"
            )
        _run([programs / "pg_ctl", "--pgdata=data", "--log=log", "--wait", "start"], **how)
        try:
            yield Cluster(programs, port)
        finally:
            _run([programs / "pg_ctl", "--pgdata=data", "--mode=immediate", "--wait", "stop"], **how)


def _run(command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
