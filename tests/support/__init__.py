"""The builders and stand-ins that tests and benchmarks share."""

import os

# A full run takes the tests that need a browser, PostgreSQL or much time too, and lets none skip.
IS_FULL_RUN = bool(os.environ.get("PUBHARVEST_TEST_FULL"))
