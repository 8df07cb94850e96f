"""A diploid's life history, and the shares of its genes that take each way to a parent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class LifeHistory:
    survival: float = 0.0
    """z: the chance that an adult lives through a season."""
    selfing: float = 0.0
    """s."""
    pollen_share: float = 0.0
    """Of σ², or of that of the sex that goes less far. At 0, the father is drawn around the
    offspring, as the mother is."""
    full_sibs: float = 0.0
    """The share of an outcrossing mother's offspring of one season that have the same father."""
    breeders: float = 1.0
    """The share of the sample that holds a cell, and so may have offspring in it."""
    male_over_female: float = 0.0
    """R: the σ of males over that of females. It is 0 where individuals have no sex."""
    generation_time: float = 0.0
    """In years. It is 0 unless the sample spans several."""
    immigration: float = 0.0
    """m: the share of parents that lived outside the habitat."""
    outside_size: float = 1e12
    """The effective size of the population that they lived in."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "LifeHistory":
        """From the parameters of the same names."""
        return cls(**{name: values[name] for name in _NAMES if name in values})

    @property
    def mate_fidelity(self) -> float:
        """f: the share of outcrossed offspring whose father is the mother's lasting partner."""
        return math.sqrt(self.full_sibs)

    @property
    def by_pollen(self) -> float:
        """p: the share of gene copies whose father was drawn around the mother (methods, eq. 2)."""
        if not self.pollen_share:
            return 0.0
        return (1 - self.selfing) * (1 - self.mate_fidelity) / 2

    @property
    def by_partner(self) -> float:
        """q: the share of gene copies that came from the mother's partner (methods, eq. 2)."""
        return (1 - self.selfing) * self.mate_fidelity / 2

    @property
    def foreign_fathers(self) -> float:
        """The share of outcrossed offspring that came of pollen from outside. Pollen brings as
        large a share of the genes from outside as it has of σ²."""
        return 2 * self.immigration * self.pollen_share

    @property
    def immigrants(self) -> float:
        """The share of individuals that came from outside themselves."""
        return self.immigration - (1 - self.selfing) * self.foreign_fathers / 2

    @property
    def by_local_pollen(self) -> float:
        """The share of the gene copies from parents in the habitat that came by pollen."""
        of_fathers = max(1 - self.immigrants - self.foreign_fathers, 1e-3)
        return self.by_pollen * of_fathers / (1 - self.immigration)

    @property
    def seasons_a_year(self) -> float:
        return 1 / ((1 - self.survival) * self.generation_time) if self.generation_time else 0.0

    @property
    def variance_by_sex(self) -> tuple[float, ...]:
        """Over σ²: that of females and of males (methods, eq. 29), or else that of everyone."""
        if not self.male_over_female:
            return (1.0,)
        of_females = 2 / (1 + self.male_over_female**2)
        return of_females, 2 - of_females

    @property
    def moved_by_pollen(self) -> float:
        """The share of σ² that is pollen's, since a lasting partner's does not travel."""
        fidelity = self.mate_fidelity
        share = self.pollen_share * (1 - fidelity) / (1 - fidelity * self.pollen_share)
        return share * min(self.variance_by_sex)


_NAMES = [each.name for each in fields(LifeHistory)]
