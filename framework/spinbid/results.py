"""What all results of commands share."""

import json
from dataclasses import asdict, dataclass, fields

from spinbid.validation import FORMAT

JSON_MARK = '{\n "format": '  # how each result's JSON begins


@dataclass(frozen=True)
class Result:
    def to_json(self) -> str:
        values = asdict(self)
        own = {field.name: values[field.name] for field in fields(self) if field.compare}
        return json.dumps({"format": FORMAT, **own}, indent=1, allow_nan=False)
