"""Stage 1: a web for each run."""

from functools import cache

import xarray as xr

from ecostab.base.errors import InputError
from ecostab.base.variables import OK, Record, Variable, count, text
from ecostab.io.ragged import WEB_VARIABLES, pack, web_record
from ecostab.io.retrieval import Unavailable
from ecostab.pipeline.chunk import Chunk
from ecostab.pipeline.seeds import stream
from ecostab.pipeline.sources import WebSource, web_source
from ecostab.pipeline.stages.retrieve import retrieved_webs

NO_DATA = "no data"

VARIABLES = {
    "web": text("what identifies the web; with the replicate and the seed, it fixes every draw"),
    "web_status": text("ok, no web or no data"),
    "web_status_reason": text("why there is no web"),
    "clean_up": text("what was done with isolated, duplicate and unfed species"),
    "n_species": count("species, S"),
    "n_links": count("links, L"),
    "connectance": Variable("directed connectance, L/S²"),
    **WEB_VARIABLES,
}


def generate(chunk: Chunk, empirical: xr.Dataset | None = None) -> xr.Dataset:
    retrieved = {} if empirical is None else retrieved_webs(empirical)

    @cache  # cells that differ only in their model share the web
    def record(source: WebSource, replicate: int) -> Record:
        about = {"web": source.identity, "clean_up": source.policy}
        try:
            web = source.make(stream(chunk.seed, source.identity, replicate, "web"), retrieved)
        except Unavailable as reason:
            return about | {"web_status": NO_DATA, "web_status_reason": str(reason)}
        except InputError as reason:
            return about | {"web_status": "no web", "web_status_reason": str(reason)}
        size = {"n_species": web.n_species, "n_links": web.n_links, "connectance": web.connectance}
        return about | {"web_status": OK} | size | web_record(web)

    sources = chunk.settings(lambda webs: web_source(webs))
    return pack(list(map(record, sources, chunk.replicates)), VARIABLES)
