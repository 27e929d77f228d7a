"""Going on, with a warning, where Dagster's internals are no longer as we expect."""

import functools
import logging
from collections.abc import Iterator
from contextlib import contextmanager

from dagster import DagsterError
from sqlalchemy.exc import DBAPIError

log = logging.getLogger(__name__)


@contextmanager
def unless_dagster_has_changed(loss: str) -> Iterator[None]:
    """Turns a failure of the block into a warning. What follows the block is the way round."""
    try:
        yield
    except (DBAPIError, OSError, DagsterError):
        raise  # such as a full disk, which the way round would meet too
    except Exception as error:
        log.debug("Dagster has changed.", exc_info=error)
        warn_of_change(loss)


@functools.cache
def warn_of_change(loss: str) -> None:
    log.warning("This version of Dagster is not as pubharvest expects, so %s. The counts are not affected.", loss)
