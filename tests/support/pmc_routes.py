"""PMC's bucket, id converter and efetch, as routes of the stand-in server."""

import hashlib
import json

from tests.support.eutils_server import Response

WITHHELD = "<!--The publisher of this article does not allow downloading of the full text in XML form.-->"
_BUCKET, _CONVERTER = "/bucket/", "/idconv/"


class PmcRoutes:
    """`environment` holds the variables that point pubharvest here.

    `objects` is the bucket by key, `in_efetch` the XML that efetch gives by PMCID, and `pmcids` what the converter
    knows: the PMCID of each id, in lower case.
    """

    def __init__(self, server):
        self.server = server
        self.objects, self.in_efetch, self.pmcids = {}, {}, {}
        self.environment = {
            "PUBHARVEST_EUTILS_URL": server.url,
            "PUBHARVEST_PMC_BUCKET_URL": server.address + _BUCKET,
            "PUBHARVEST_IDCONV_URL": server.address + _CONVERTER,
        }
        server.routes += [self._bucket, self._converter, self._efetch]

    def add(self, pmcid, xml, *, version=1, other_ids=(), images=None, **metadata):
        """Put a version into the bucket. `metadata` replaces fields of its JSON."""
        name = f"{pmcid}.{version}"
        entry = {
            "pmcid": pmcid,
            "version": version,
            "license_code": "CC BY",
            "is_pmc_openaccess": True,
            "is_manuscript": False,
            "is_retracted": False,
            "xml_url": self._put(f"{name}/{name}.xml", xml),
            "media_urls": [self._put(f"{name}/{file}", data) for file, data in (images or {}).items()],
        }
        self.objects[f"metadata/{name}.json"] = json.dumps(entry | metadata).encode()
        self._register(pmcid, other_ids)

    def add_outside_bucket(self, pmcid, xml, *, other_ids=()):
        self.in_efetch[pmcid] = xml
        self._register(pmcid, other_ids)

    @property
    def requests(self):
        return [request for request in self.server.requests if self.service_of(request)]

    @staticmethod
    def service_of(request):
        """`bucket`, `idconv`, `efetch`, or None for a request that is not for PMC."""
        if request.path.startswith((_BUCKET, _CONVERTER)):
            return request.path.split("/")[1]
        return "efetch" if request.parameters.get("db") == "pmc" else None

    def _put(self, key, data):
        self.objects[key] = data
        return f"s3://pmc-oa-opendata/{key}?md5={hashlib.md5(data).hexdigest()}"

    def _register(self, pmcid, other_ids):
        self.pmcids |= {str(identifier).lower(): pmcid for identifier in (pmcid, *other_ids)}

    def _bucket(self, request):
        if self.service_of(request) != "bucket":
            return None
        if key := request.path.removeprefix(_BUCKET):
            missing = Response("<Error><Code>NoSuchKey</Code></Error>", 404)
            return Response(self.objects[key]) if key in self.objects else missing
        keys = sorted(key for key in self.objects if key.startswith(request.parameters["prefix"]))
        return Response(
            f'<ListBucketResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><KeyCount>{len(keys)}</KeyCount>'
            f"{''.join(f'<Contents><Key>{key}</Key></Contents>' for key in keys)}</ListBucketResult>"
        )

    def _converter(self, request):
        if self.service_of(request) != "idconv":
            return None
        ids = request.parameters["ids"].split(",")
        if len(ids) > 200 or len({(one.isdigit(), one.startswith("PMC"), "/" in one) for one in ids}) > 1:
            return Response('{"status":"error"}', 400)
        miss = {"status": "error", "errmsg": "Identifier not found in PMC"}
        found = [
            {"requested-id": one} | ({"pmcid": self.pmcids[one.lower()]} if one.lower() in self.pmcids else miss)
            for one in reversed(ids)
        ]
        return Response(json.dumps({"status": "ok", "records": found}))

    def _efetch(self, request):
        if self.service_of(request) != "efetch":
            return None
        parts = [
            self.in_efetch.get(f"PMC{digits}")
            or f'<error id="{digits}">The following PMCID is not available: {digits}</error>'.encode()
            for digits in request.parameters["id"].replace("PMC", "").split(",")
        ]
        return Response(b'<?xml version="1.0"  ?><pmc-articleset>%b</pmc-articleset>' % b"".join(parts))
