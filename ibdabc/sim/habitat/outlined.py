"""A habitat of any shape, in which diffusion is by the eigenmodes of its patches."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ibdabc.distance import Space
from ibdabc.sim.habitat.base import Habitat, Sides
from ibdabc.sim.habitat.heat import HeatKernel, SampleGroups
from ibdabc.sim.habitat.landing import circles
from ibdabc.sim.habitat.lattice import Lattice, Tiling, tile_box
from ibdabc.sim.habitat.modal_heat import ModalHeatKernel
from ibdabc.sim.habitat.moves import MOST_REDRAWS_IN_AN_OUTLINE
from ibdabc.sim.habitat.patch_steps import PatchSteps, patch_steps_of
from ibdabc.sim.habitat.patches import Patches
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.habitat.tables import TablesBySigma
from ibdabc.sim.life.flights import Flight
from ibdabc.sim.life.walk import Dispersal

_HANDFUL = 20  # so few individuals cannot follow an outline, and fill its rectangle instead
_SPOKES = 192


@dataclass(frozen=True, eq=False)
class OutlinedHabitat(Habitat):
    patches: Patches
    least_landing = 5 / MOST_REDRAWS_IN_AN_OUTLINE

    @property
    def parts(self) -> int:
        return int(self.patches.part.max()) + 1

    @property
    def space(self) -> Space:
        return self.patches.detours

    def known_sides(self, width: float | None) -> Sides:
        """Those of a rectangle of its area and typical width."""
        patches = self.patches
        across = patches.rectangle[1] * patches.pixel
        return float(patches.area.sum()) * patches.pixel**2 / across, across

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.patches.at(points) >= 0

    def parts_holding(self, points: np.ndarray) -> int:
        return len(np.unique(self.patches.part[self.patches.patch_of(points)]))

    def longest_side(self, sides: Sides) -> float:
        return max(self.patches.box)

    def circle_shares(
        self, points: np.ndarray, radii: np.ndarray, sides: Sides, permeability: float
    ) -> np.ndarray:
        patches = self.patches
        is_resolved = radii > patches.pixel
        reached = patches.at(circles(points, radii[is_resolved], _SPOKES))
        is_abroad = patches.part[reached.clip(0)] != patches.part[patches.patch_of(points), None]
        shares = np.ones((len(radii), len(points)))
        shares[is_resolved] = ((reached >= 0) * np.where(is_abroad, permeability, 1)).mean(axis=2)
        return shares

    def tile(
        self,
        sides: Sides,
        cells_per_area: float,
        individuals: float,
        migration: float,
        permeability: float,
    ) -> Tiling:
        patches = self.patches
        if individuals < _HANDFUL:
            filled = patches.area.sum() / patches.numbers.size
            return tile_box(patches.box, cells_per_area * filled)
        tiling = tile_box(patches.box, cells_per_area)
        return tiling._replace(raster=patches.raster(tiling, migration, permeability))

    def heat_kernel(self, groups: SampleGroups) -> HeatKernel:
        return ModalHeatKernel(groups, self.patches)

    def coarse_steps(
        self, tiling: Tiling, dispersal: Dispersal, ruling: Flight, may_share: bool
    ) -> tuple[Raster, PatchSteps | None]:
        if not tiling.raster.pixels_a_cell:
            return tiling.raster, None
        permeability = tiling.raster.permeability
        if not may_share:
            cell = 1 / tiling.sigma_scale
            if found := _on_lattice(self.patches, tiling.lattice, cell, dispersal, permeability):
                cells, steps = found
                return cells.raster(tiling, tiling.raster.migration, permeability), steps
        return tiling.raster, self._steps.near(ruling, permeability)

    @cached_property
    def _steps(self) -> TablesBySigma[PatchSteps]:
        return TablesBySigma(self.patches, patch_steps_of)


@lru_cache(maxsize=1)
def _on_lattice(
    patches: Patches, lattice: Lattice, cell: float, dispersal: Dispersal, permeability: float
) -> tuple[Patches, PatchSteps] | None:
    """On a coarse lattice, how often a gap is crossed depends on its rounding to whole cells."""
    cells = patches.on_lattice(lattice, cell)
    if cells is None:
        return None
    return cells, TablesBySigma(cells, patch_steps_of).exactly(dispersal, permeability)
