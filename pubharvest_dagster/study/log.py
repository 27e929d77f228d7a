"""The study's plain-text log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from pubharvest_dagster.study.folder import Study

PACKAGE_LOGGER = logging.getLogger("pubharvest_dagster")


@contextmanager
def study_log(study: Study) -> Iterator[None]:
    """Append what pubharvest logs within the block to the study's log, once however deeply blocks nest."""
    if any(handler.name == str(study.log_file) for handler in PACKAGE_LOGGER.handlers):
        yield
        return
    handler = logging.FileHandler(study.log_file, encoding="utf-8", errors="backslashreplace", delay=True)
    handler.name = str(study.log_file)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S"))
    with logging_to(handler):
        yield


@contextmanager
def logging_to(handler: logging.Handler) -> Iterator[None]:
    PACKAGE_LOGGER.setLevel(logging.DEBUG)
    PACKAGE_LOGGER.addHandler(handler)
    try:
        yield
    finally:
        PACKAGE_LOGGER.removeHandler(handler)
        handler.close()
