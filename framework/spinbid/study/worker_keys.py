"""These keys say where a study's runs take place. They stand under `compare`."""

from pydantic import Field

from spinbid.config.keys import WorkerCount
from spinbid.io.validation import Schema


class WorkerKeys(Schema):
    timeout: float | None = Field(None, gt=0, le=1e6)
    workers: WorkerCount = 1
    scheduler: str | None = None
