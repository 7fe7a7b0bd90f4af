"""Apply `compare --over`: a stage's keys make variants of the solvers, and others of the cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from spinbid.config.grid import Axis, Combination, Over, combinations, read_axes, shown
from spinbid.config.keys import StageKeys
from spinbid.config.stacking import STAGES
from spinbid.config.stages import Stage, read_options
from spinbid.errors import suggest
from spinbid.io.document import Document, Key, show_key
from spinbid.io.validation import is_unknown_key, validate
from spinbid.results.wording import name_value

# These together make what is to be solved.
_CASE_KEYS = ("case", "model", "objective", "offers", "risk", "scenarios")
_OWN_KEYS = {"solver": "compare.solvers", "seed": "compare.seeds"}


@dataclass(frozen=True)
class Variants:
    axes: list[Axis]

    @classmethod
    def of(cls, over: Over, has_cases: bool) -> Self:
        for axis in (axes := read_axes(over)):
            match axis.key:
                case ("case",) if has_cases:
                    raise axis.error("list the cases here or in compare.cases, but not in both")
                case (top, *_) if top in _CASE_KEYS:
                    pass
                case (stage, "budget") | (stage, "options", _, *_) if stage in STAGES:
                    pass
                case (*_, "solver" | "seed" as last):
                    raise axis.error(f"a comparison varies that by {_OWN_KEYS[last]}")
                case _:
                    keys = f"a stage's options or budget, or keys under {', '.join(_CASE_KEYS)}"
                    raise axis.error(f"a comparison can vary {keys}")
        return cls(axes)

    @property
    def of_cases(self) -> list[Combination]:
        return combinations(axis for axis in self.axes if axis.key[0] in _CASE_KEYS)

    def of_stages(self, stages: Sequence[Stage]) -> list[Combination]:
        taken = (axis for axis in self.axes if any(self._has_key(stage, axis) for stage in stages))
        return combinations(taken)

    def check_used(self, stages: Sequence[Stage]) -> None:
        for axis in self.axes:
            own = [stage for stage in stages if stage.name == axis.key[0]]
            if own and not any(self._has_key(stage, axis) for stage in own):
                for stage in filter(_is_catalogue, own):
                    stage_variant(stage, axis.choices[:1])  # raises, with the nearest argument
                known = {name for stage in own for name in stage.solver.options.model_fields}
                raise axis.error(f"no solver here has it; {suggest(str(axis.key[2]), known)}")

    def _has_key(self, stage: Stage, axis: Axis) -> bool:
        if axis.key[0] != stage.name:
            return False
        fields = stage.solver.options.model_fields
        if axis.key[1] == "budget" or axis.key[2] in fields:
            return True
        # A catalogue's keys depend on its algorithm, and so are not known if that varies too.
        varied = [other.key for other in self.axes]
        if any((stage.name, "options", name) in varied for name in fields):
            return _is_catalogue(stage)
        return _is_catalogue(stage) and not is_unknown_key(str(axis.key[2]), stage.options)

    def label(self, plain: str, changes: Combination) -> str:
        """Return a label like `rga population=20`. A case chosen by name has that name already."""
        named = [
            f"{_shorten_key(change.key)}={name_value(shown(change.value.data))}"
            for change in changes
            if change.key != ("case",) or not isinstance(change.value.data, str)
        ]
        return " ".join([plain, *named])


def stage_variant(stage: Stage, changes: Combination) -> Stage:
    keys = {"budget": stage.budget, "options": stage.options.model_dump(exclude_unset=True)}
    settings = Document({stage.name: keys}, "over")
    if not (own := [change for change in changes if change.key[0] == stage.name]):
        return stage
    for change in own:
        settings = settings.updated(change.value, change.key)
    checked = validate(StageKeys, settings, settings.get((stage.name,)), (stage.name,))
    options = read_options(stage.solver, checked.options or {}, settings, (stage.name, "options"))
    return replace(stage, options=options, budget=checked.budget)


def _is_catalogue(stage: Stage) -> bool:
    """Tell whether a stage's solver takes more options than it declares."""
    return stage.solver.options.model_config.get("extra") == "allow"


def _shorten_key(key: Key) -> str:
    """Shorten a key: `population` for the hourly option, but `commitment.population`."""
    steps = tuple(step for step in key if step != "options")
    return show_key(steps[1:] if steps[0] in ("case", "hourly", "day") and steps[1:] else steps)
