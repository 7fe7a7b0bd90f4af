"""Read the `compare` keys: which solvers run on which cases, how often, and where."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from spinbid.config.checks import check_searches
from spinbid.config.grid import Over
from spinbid.config.keys import WorkerKeys
from spinbid.config.objectives import PROFIT_CVAR
from spinbid.config.run import Config
from spinbid.config.stacking import STAGES, ConfigStack, Source
from spinbid.config.stages import Stage, find_solver, read_options
from spinbid.forecast.choice import StudyReader
from spinbid.io.document import Document, Key
from spinbid.io.table_keys import Text
from spinbid.io.validation import OneOrMany, Schema, plain, validate
from spinbid.results.comparison import PARTS, Part
from spinbid.search.solver import Solver
from spinbid.search.unpackaged import read_address
from spinbid.study.checkpoints import digest
from spinbid.study.compare.variants import Variants, stage_variant
from spinbid.study.fingerprints import risk_keys

MAX_RUNS = 100_000
MAX_SOLVERS = 100  # all pairs of them are tested

_SOLVERS, _CASES = ("compare", "solvers"), ("compare", "cases")


def _check_one_line(label: str) -> str:
    if not (label.strip() and label.isprintable() and len(label) <= 80):
        raise ValueError("must be one line of 1 to 80 characters")
    return label


_Label = Annotated[Text, AfterValidator(_check_one_line)]
_List = Annotated[list[Any], OneOrMany, Field(min_length=1)]


class _Labelled(Schema):
    label: _Label | None = None


class _Choice(Schema):
    solver: Any = None
    options: dict[str, Any] | None = None


class _Entry(_Labelled, _Choice):
    hourly: _Choice = _Choice()
    commitment: _Choice = _Choice()
    day: _Choice = _Choice()

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if not (self.solver or self.day.solver or (self.hourly.solver and self.commitment.solver)):
            raise ValueError("needs a solver, or one for each stage")
        return self


class Settings(WorkerKeys):
    solvers: _List | None = None
    cases: _List | None = None
    seeds: int = Field(10, ge=1, le=MAX_RUNS)
    target: float = Field(0.001, ge=0)  # as a share of the reference profit
    tolerance: float = Field(0.001, ge=0)  # also as a share of it
    start: Literal["warm", "cold"] = "warm"  # whether a search gets the start that a plan's would


@dataclass(frozen=True)
class SolverSetup:
    """A setup is one labelled entry of a comparison: a solver and its options for each stage."""

    label: str
    hourly: Stage
    commitment: Stage
    day: Stage

    @property
    def stages(self) -> tuple[Stage, Stage, Stage]:
        return self.hourly, self.commitment, self.day


@dataclass(frozen=True)
class Instance:
    """A benchmark instance is a labelled case, with the model that scores it."""

    label: str
    config: Config

    @cached_property
    def fingerprint(self) -> str:
        """Return the instance's digest. Defaults are left out, so a new key does not change it."""
        config = self.config
        is_mean = config.model == "mean"
        scoring = [] if is_mean else [risk_keys(config.risk), *config.forecast.identity()]
        lot = [config.offers.lot] if config.is_one_search and config.offers.lot else []
        offers = [plain(config.offers, defaults=False)] if config.offers.kind != "curves" else lot
        offers += [config.offers.end_worth] if config.offers.end_worth is not None else []
        search = [{"objective": config.own_objective.name}] if config.own_objective else []
        search += [{"start": "cold"}] if config.is_cold else []
        case = plain(config.case, defaults=False)
        return digest([case, config.model, *scoring, *offers, *search])

    @property
    def parts(self) -> tuple[Part, ...]:
        """Return the parts to score. A day of one search has no stage to score alone."""
        return ("day",) if self.config.is_one_search else PARTS


@dataclass(frozen=True)
class Study:
    setups: tuple[SolverSetup, ...]
    instances: tuple[Instance, ...]
    seeds: range
    settings: Settings
    document: Document  # for messages that point into the settings
    warnings: tuple[str, ...]


def read_settings(document: Document) -> Settings:
    """Read the `compare` keys. Without `compare.workers`, the config's own `workers` apply."""
    settings = validate(Settings, document, document.get(("compare",)) or {}, ("compare",))
    if "workers" in settings.model_fields_set or (count := document.get(("workers",))) is None:
        return settings
    shared = validate(WorkerKeys, document, {"workers": count})
    return settings.model_copy(update={"workers": shared.workers})


def load_study(sources: Sequence[Source], keywords: Mapping[str, Any], over: Over = ()) -> Study:
    """Load a study. One of multi-objective solvers alone has `profit-cvar` as its default."""
    study = _load_study(ConfigStack(sources, keywords), over)
    stages = [setup.day for setup in study.setups]
    has_objective = any(instance.config.own_objective for instance in study.instances)
    takes_several = all(stage.is_multi_objective for stage in stages)
    if takes_several and not has_objective and any(stage.asks_for_a_front for stage in stages):
        return _load_study(ConfigStack(sources, {**keywords, "objective": PROFIT_CVAR.name}), over)
    for stage in stages if has_objective else ():
        check_searches(stage, study.document, _SOLVERS)
    return study


def _load_study(stack: ConfigStack, over: Over) -> Study:
    document = stack.settings()
    settings = read_settings(document)
    variants = Variants.of(over, has_cases=bool(settings.cases))
    cases = (len(settings.cases) if settings.cases else 1) * len(variants.of_cases)
    # Checked before the slow reading of the cases, and again once the entries are known.
    _check_size(len(settings.solvers) if settings.solvers else 2, cases * settings.seeds, document)

    read = StudyReader()
    instances = tuple(
        replace(instance, label=variants.label(instance.label, changes))
        for changes in variants.of_cases
        for instance in _tell_kinds_apart(
            list(_read_instances(stack.with_overrides(changes), read))
        )
    )
    if settings.start == "cold":
        instances = tuple(map(_start_cold, instances))
    base = instances[0].config
    setups = tuple(_vary_setups(list(_read_setups(base, document)), variants))
    _check_size(len(setups), cases * settings.seeds, document)
    _check_labels((instance.label for instance in instances), document, _CASES)
    _check_labels((setup.label for setup in setups), document, _SOLVERS)
    seeds = range(base.seed, base.seed + settings.seeds)
    warnings = tuple(_describe_unused(setups, base, document))
    return Study(setups, instances, seeds, settings, document, warnings)


def _tell_kinds_apart(instances: Sequence[Instance]) -> Iterator[Instance]:
    """Add the kind of offer to the label of a case that is listed with several kinds."""
    kinds = Counter(
        label for label, _ in {(own.label, own.config.offers.kind) for own in instances}
    )
    for own in instances:
        yield (
            replace(own, label=f"{own.label} {own.config.offers.kind}")
            if kinds[own.label] > 1
            else own
        )


def _start_cold(instance: Instance) -> Instance:
    return replace(instance, config=replace(instance.config, warm_start=None, is_cold=True))


def _item_keys(document: Document, key: Key) -> list[Key]:
    """Return the keys of a list's items. One item needs no list."""
    value = document.get(key)
    if isinstance(value, list):
        return [(*key, index) for index in range(len(value))]
    return [] if value is None else [key]


def _check_size(solvers: int, runs_each: int, document: Document) -> None:
    if solvers > MAX_SOLVERS or solvers * runs_each > MAX_RUNS:
        cause = f"is past the limit of {MAX_SOLVERS} solvers or {MAX_RUNS:,} runs"
        raise document.error(("compare",), cause)


def _read_instances(stack: ConfigStack, read: StudyReader) -> Iterator[Instance]:
    document = stack.settings()
    if not (keys := _item_keys(document, _CASES)):
        label = stack.case_name() or "case"
        yield Instance(label, Config.of(document, stack.case(), read, for_comparison=True))
    for number, key in enumerate(keys, 1):
        choice = document.part(*key)
        label, settings = choice.data, document
        if isinstance(choice.data, dict):
            rest = dict(choice.data)
            given = validate(_Labelled, document, {"label": rest.pop("label", None)}, key).label
            if rest.pop("offers", None) is not None:
                settings = document.updated(choice.part("offers"), ("offers",))
            base = rest.get("base")
            label = given or (base if isinstance(base, str) else f"case {number}")
            choice = replace(choice, data=rest)
        case = stack.other_case(choice, _CASES)
        yield Instance(label, Config.of(settings, case, read, for_comparison=True))


def _read_setups(base: Config, document: Document) -> Iterator[SolverSetup]:
    if keys := _item_keys(document, _SOLVERS):
        yield from (_read_setup(document.get(key), key, base, document) for key in keys)
        return
    own = SolverSetup(_join_names(base.stages), base.hourly, base.commitment, base.day)
    yield own
    if own.label != "random":
        yield _read_setup("random", _SOLVERS, base, document)


def _vary_setups(setups: list[SolverSetup], variants: Variants) -> Iterator[SolverSetup]:
    """Yield each setup for each combination of the varied values that its solvers take."""
    variants.check_used([stage for e in setups for stage in e.stages])
    for setup in setups:
        for changes in variants.of_stages(setup.stages):
            stages = (stage_variant(stage, changes) for stage in setup.stages)
            yield SolverSetup(variants.label(setup.label, changes), *stages)


def _read_setup(given: Any, key: Key, base: Config, document: Document) -> SolverSetup:
    if isinstance(given, str | Solver) or callable(given):
        if isinstance(given, str) and "," in given and not read_address(given):
            raise document.error(key, f"a list needs brackets: [{given}]")
        find_solver(given, document, key)
        given = {"solver": given}
    entry = validate(_Entry, document, given, key)
    hourly = _read_stage(entry, key, base.hourly, document)
    commitment = _read_stage(entry, key, base.commitment, document)
    # As in a config, the whole day takes after the bids unless it has settings of its own.
    day = replace(hourly, name="day", budget=base.day.budget)
    has_own_day = entry.day != _Choice() or (entry.solver and entry.hourly.solver)
    if has_own_day or (hourly.solver == base.day.solver and document.get(("day", "options"))):
        day = _read_stage(entry, key, base.day, document)
    named = [hourly, commitment] if entry.solver or entry.hourly.solver else []
    name = _join_names([*named, day] if entry.day.solver else named)
    return SolverSetup(entry.label or name, hourly, commitment, day)


def _read_stage(entry: _Entry, key: Key, base: Stage, document: Document) -> Stage:
    """Return the config's stage with an entry's solver, and the options given for that solver."""
    own: _Choice = getattr(entry, base.name)
    if not (given := own.solver or entry.solver):
        return base
    solver_key = (*key, base.name, "solver") if own.solver else (*key, "solver")
    solver = find_solver(given, document, solver_key)
    places: list[Key] = [(base.name, "options")] if solver == base.solver else []
    if given == entry.solver:
        places.append((*key, "options"))
    places.append((*key, base.name, "options"))

    options = Document({}, document.place(key))
    for place in filter(document.get, places):
        options = options.updated(document.part(*place))
    return replace(base, solver=solver, options=read_options(solver, options.data, options, ()))


def _join_names(stages: Iterable[Stage]) -> str:
    return "+".join(dict.fromkeys(stage.solver.name for stage in stages))


def _check_labels(labels: Iterable[str], document: Document, key: Key) -> None:
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise document.error(key, f"'{label}' is listed {count} times; give each its own label")


def _describe_unused(
    setups: Sequence[SolverSetup], base: Config, document: Document
) -> Iterator[str]:
    for name in STAGES:
        solver, shared = getattr(base, name).solver, document.get(("solver",))
        has_own_solver = document.get((name, "solver")) not in (None, shared)
        chosen = has_own_solver or document.get((name, "options"))
        if chosen and all(getattr(setup, name).solver != solver for setup in setups):
            yield (
                f"the {name} settings for '{solver.name}' are not used: "
                "no entry of compare.solvers has that solver in that stage"
            )
