"""`check`: what screening finds, without inferring."""

from dataclasses import dataclass
from typing import Any, Unpack

from ibdabc.api.keywords import CheckKeywords
from ibdabc.api.public import public
from ibdabc.io.keywords import READING
from ibdabc.io.reading import read_for_inference
from ibdabc.io.screening.options import SCREEN
from ibdabc.io.screening.screen import Screened, screen
from ibdabc.runtime.caller import paragraph
from ibdabc.runtime.options import checked
from ibdabc.runtime.stored import FORMAT_VERSION
from ibdabc.sample import Sample, counted


@dataclass(frozen=True, repr=False)
class Screening:
    """What screening found in a sample. Print it for a list."""

    findings: list[Screened]
    """Each has a ``kind``, the names of its ``individuals`` or ``loci``, and ``left_out``."""
    sample: Sample
    """What is left, and what `infer` would start from."""
    _read: Sample

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain data, ready for JSON."""
        return {
            "format_version": FORMAT_VERSION,
            "individuals": len(self._read.ids),
            "loci": len(self._read.loci),
            "kept": {"individuals": len(self.sample.ids), "loci": len(self.sample.loci)},
            "screening": [finding.to_dict() for finding in self.findings],
            "notes": self._notes,
        }

    @property
    def _notes(self) -> list[str]:
        """Those that screening added to the sample's."""
        return list(self.sample.source.notes[len(self._read.source.notes) :])

    def __repr__(self) -> str:
        lines = [finding.message for finding in self.findings] or ["Screening found nothing."]
        lines += self._notes
        lines.append(
            f"Inference would start from {len(self.sample.ids):,} of "
            f"{counted(len(self._read.ids), 'individual')} and {len(self.sample.loci):,} of "
            f"{counted(len(self._read.loci), 'locus')}."
        )
        return "\n".join(paragraph(line, indent="  ") for line in lines)


@public
def check(data: Any, **keywords: Unpack[CheckKeywords]) -> Screening:
    """Look for repeated samples, clones, paralogs and the like, as `infer` does before it starts.

    Parameters
    ----------
    data
        A path, a list of one for each chromosome, a data frame, an array or a `Sample`.
    **keywords
        The options for screening and reading, as `CheckKeywords` lists them.

    Returns
    -------
    Screening
        Its ``findings`` say what would be left out or warned of, and ``sample`` is what is left.

    Examples
    --------
    >>> screening = ibdabc.check("examples/transect.csv")
    >>> [(finding.kind, finding.left_out) for finding in screening.findings]
    """
    sample = read_for_inference(data, checked(READING, keywords), {})
    kept, findings = screen(sample, checked(SCREEN, keywords))
    return Screening(findings, kept, sample)
