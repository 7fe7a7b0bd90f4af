"""What all results of commands share."""

import json
from dataclasses import asdict, dataclass

from spinbid.validation import FORMAT


@dataclass(frozen=True)
class Result:
    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, indent=1, allow_nan=False)
