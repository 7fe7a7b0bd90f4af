from typing import Any, Literal

from pydantic import ConfigDict, Field, model_validator

from spinbid import Options
from spinbid_pymoo.limits import MAX_POPULATION


class GaOptions(Options):
    population: int = Field(100, ge=2, le=MAX_POPULATION)
    crossover: float = Field(0.9, ge=0, le=1)  # for each pair
    mutation: float = Field(0.9, ge=0, le=1)  # for each individual
    eta: float = Field(15.0, ge=0, le=1000)  # the higher, the nearer real children stay to parents


class DeOptions(Options):
    population: int = Field(100, ge=6, le=MAX_POPULATION)
    selection: Literal["rand", "best", "target-to-best"] = "rand"
    weight: float = Field(0.5, gt=0, le=2)
    crossover: float = Field(0.7, ge=0, le=1)


class PsoOptions(Options):
    population: int = Field(100, ge=2, le=MAX_POPULATION)
    inertia: float = Field(0.9, ge=0, le=2)
    cognitive: float = Field(2.0, ge=0, le=10)
    social: float = Field(2.0, ge=0, le=10)
    adaptive: bool = True  # pymoo then overwrites the inertia, and clamps the other two
    # As a share of each range. At pymoo's own 0.2, a swarm on bits often stalls short of the best.
    max_velocity: float = Field(0.5, gt=0, le=1)


class CmaesOptions(Options):
    population: int = Field(50, ge=4, le=100_000)
    sigma: float = Field(0.3, gt=0, le=1)  # the first step size, as a share of each range
    restarts: int = Field(4, ge=0)  # each with twice the population


class CatalogueOptions(Options):
    """These options name an algorithm. Any other key is an argument of that algorithm."""

    model_config = ConfigDict(extra="allow")

    algorithm: str = "GA"

    @model_validator(mode="before")
    @classmethod
    def _check_arguments(cls, given: Any) -> Any:
        from spinbid_pymoo import catalogue  # which imports pymoo

        return catalogue.check_options({"algorithm": cls.model_fields["algorithm"].default} | given)

    @property
    def is_multi_objective(self) -> bool:
        from spinbid_pymoo import catalogue

        return catalogue.is_multi_objective(self.algorithm)
