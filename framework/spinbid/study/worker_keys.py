"""The keys that say where a study's runs take place. They stand under `compare`."""

from pydantic import Field

from spinbid.io.validation import Schema


class WorkerKeys(Schema):
    timeout: float | None = Field(None, gt=0, le=1e6)
    workers: int = Field(1, ge=1, le=1024)
    scheduler: str | None = None
