"""The exact probability of identity on a torus, against which the engines are tested."""

import numpy as np

from ibdabc.sim.walk import Dispersal


def identity_on_torus(dispersal: Dispersal, width: int, height: int, rate: float) -> np.ndarray:
    """The chance that genes of two individuals are identical by descent, by their offset.

    With K the transform of a gene's move and g = (1 - μ)² K², G is the inverse transform of
    g / (1 - g), and the chance is G(r) / (ploidy + G(0)). Selfing and pollen change only the
    denominator.
    """

    def inverse(transform: np.ndarray) -> np.ndarray:
        return np.fft.irfft2(transform, s=(width, height))

    survival, selfing = (1 - rate) ** 2, dispersal.selfing
    step = np.fft.rfft2(dispersal.table.on_torus(width, height)).real
    parting = step**2
    if dispersal.pollen is not None:
        parting = np.fft.rfft2(dispersal.pollen.on_torus(width, height)).real
        step = step * (1 - dispersal.pollinated + dispersal.pollinated * parting)
    g = survival * step**2
    green = inverse(g / (1 - g))
    if dispersal.ploidy == 1:
        return green / (1 + green[0, 0])
    # Two genes in one individual are one copy with chance 1/2. Otherwise they go back to the
    # same parent if it was selfed, and else to parents that lie one `parting` move apart.
    stay = 1 - selfing * survival / 2
    later = (1 - selfing) / 2 * inverse(survival * parting / (1 - g))[0, 0]
    return green / (2 * (stay * (1 + green[0, 0]) - later))
