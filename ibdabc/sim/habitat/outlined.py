"""A habitat of any shape, in which diffusion is by the eigenmodes of its patches."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.ndimage import distance_transform_edt

from ibdabc.distance import Space
from ibdabc.sim.habitat.base import Habitat, Sides
from ibdabc.sim.habitat.heat import HeatKernel, SampleGroups
from ibdabc.sim.habitat.lattice import Lattice, Tiling, tile_box
from ibdabc.sim.habitat.modal_heat import ModalHeatKernel
from ibdabc.sim.habitat.patch_steps import PatchSteps, patch_steps_of
from ibdabc.sim.habitat.patches import Patches
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.habitat.tables import TablesBySigma
from ibdabc.sim.life.walk import Dispersal

_HANDFUL = 20  # so few individuals cannot follow an outline, and fill its rectangle instead


@dataclass(frozen=True, eq=False)
class OutlinedHabitat(Habitat):
    patches: Patches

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
        return len(self._parts_of(points))

    def narrowest_gap(self, points: np.ndarray) -> float:
        patches, parts = self.patches, self._parts_of(points)
        of_pixels = np.where(patches.numbers < 0, -1, patches.part[patches.numbers.clip(0)])
        pixels = np.inf
        for i, part in enumerate(parts[:-1]):
            away = distance_transform_edt(of_pixels != part)
            pixels = min(pixels, away[np.isin(of_pixels, parts[i + 1 :])].min() - 1)
        return float(pixels * patches.pixel)

    def _parts_of(self, points: np.ndarray) -> np.ndarray:
        return np.unique(self.patches.part[self.patches.patch_of(points)])

    def tile(
        self, sides: Sides, cells_per_area: float, individuals: float, migration: float
    ) -> Tiling:
        patches = self.patches
        if individuals < _HANDFUL:
            filled = patches.area.sum() / patches.numbers.size
            return tile_box(patches.box, cells_per_area * filled)
        tiling = tile_box(patches.box, cells_per_area)
        return tiling._replace(raster=patches.raster(tiling, migration))

    def heat_kernel(self, groups: SampleGroups) -> HeatKernel:
        return ModalHeatKernel(groups, self.patches)

    def coarse_steps(
        self, tiling: Tiling, dispersal: Dispersal, sigma: float, may_share: bool
    ) -> tuple[Raster, PatchSteps | None]:
        if not tiling.raster.pixels_a_cell:
            return tiling.raster, None
        if not may_share:
            found = _on_lattice(self.patches, tiling.lattice, 1 / tiling.sigma_scale, dispersal)
            if found:
                cells, steps = found
                return cells.raster(tiling, tiling.raster.migration), steps
        return tiling.raster, self._steps.near(*dispersal.table.kernel.longest_moves(sigma))

    @cached_property
    def _steps(self) -> TablesBySigma[PatchSteps]:
        return TablesBySigma(self.patches, patch_steps_of)


@lru_cache(maxsize=1)
def _on_lattice(
    patches: Patches, lattice: Lattice, cell: float, dispersal: Dispersal
) -> tuple[Patches, PatchSteps] | None:
    """On a coarse lattice, how often a gap is crossed depends on its rounding to whole cells."""
    cells = patches.on_lattice(lattice, cell)
    if cells is None:
        return None
    return cells, TablesBySigma(cells, patch_steps_of).exactly(dispersal)
