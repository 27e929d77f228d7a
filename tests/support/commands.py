"""Run the command line: in this process where that will do, in its own where signals or real streams matter."""

import multiprocessing
import os
import subprocess
import sys

from click.testing import CliRunner

from pubharvest_dagster.cli.main import cli

PUBHARVEST = (sys.executable, "-m", "pubharvest_dagster")


def run(*arguments, status=0, stdin=None):
    """Returns click's result, with `stdout` and `stderr`. `status=None` accepts any exit status."""
    result = CliRunner().invoke(cli, [str(argument) for argument in arguments], input=stdin, catch_exceptions=False)
    assert status is None or result.exit_code == status, f"exit status {result.exit_code}:\n{result.output}"
    return result


def start(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8", **options}
    return subprocess.Popen([*PUBHARVEST, *map(str, arguments)], **options)


def exit_status_of(function, *arguments):
    """Call a module's function in a process that may kill itself. It is forked from one that has done the imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "pandas", __name__, "pubharvest_dagster.mirror.load.loader"])
    process = context.Process(target=_call, args=(dict(os.environ), function, arguments))
    process.start()
    process.join(120)
    process.kill()
    return process.exitcode


def _call(environment, function, arguments):
    os.environ.update(environment)
    function(*arguments)
