"""A review's server for a test, and requests as its page makes them."""

import re
import threading
from contextlib import contextmanager

import requests

from pubharvest_dagster.review.desk import Desk
from pubharvest_dagster.review.server import address_of, listen, server_for

MARKUP = "Lab <img src=x onerror=window.ran=1> </script>"
ODD_ID = '=1+1,"a"'
NOTE = 'said "no", twice'


class Client:
    def __init__(self, address, desk=None):
        self.address, self.desk, self.session = address, desk, requests.Session()
        self.session.trust_env = False
        self.session.headers["X-Study"] = re.search('data-key="(.*?)"', self.session.get(address).text)[1]

    def get(self, path, headers=None, **parameters):
        return self.session.get(f"{self.address}/api/{path}", params=parameters, headers=headers)

    def decide(self, setnb, pmid, decision, headers=None, **more):
        body = {"setnb": setnb, "rows": [{"pmid": pmid, "decision": decision, **more}]}
        return self.session.post(f"{self.address}/api/decisions", json=body, headers=headers)


@contextmanager
def reviewing(study, reviewer="Ann"):
    """In a thread, and without catching up on the reports."""
    desk = Desk(study.folder, reviewer)
    with listen(0) as listener:
        server = server_for(desk, listener)
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield Client(address_of(listener), desk)
        finally:
            server.should_exit = True
            thread.join()
