from typing import Self

from pydantic import Field, model_validator

from spinbid import Options


class DeapGaOptions(Options):
    population: int = Field(100, ge=2, le=100_000)
    tournament: int = Field(3, ge=1, le=1000)
    crossover: float = Field(0.8, ge=0, le=1)  # for each pair
    mutation: float = Field(0.5, gt=0, le=1)  # for each individual
    eta: float = Field(15.0, ge=0, le=1000)  # the higher, the nearer real children stay to parents


class DeapNsga2Options(Options):
    population: int = Field(100, ge=4, le=10_000, multiple_of=4)  # as its tournament needs
    crossover: float = Field(0.9, ge=0, le=1)  # for each pair
    eta: float = Field(15.0, ge=0, le=1000)  # the higher, the nearer children stay to parents


class DeapEsOptions(Options):
    parents: int = Field(15, ge=2, le=100_000)
    offspring: int = Field(100, ge=2, le=100_000)
    sigma: float = Field(0.3, gt=0, le=1)  # the first step size, as a share of each range
    crossover: float = Field(0.3, ge=0, le=1)  # the share of offspring by blend; the rest mutate

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.parents > self.offspring:
            raise ValueError(
                f"parents must not be above offspring, got {self.parents} > {self.offspring}"
            )
        return self
