import pytest

import ibdabc


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def load(save):
    """Read text as a data file. ``coords`` may be text too."""

    def read(content, coords=None, **options):
        coords = save(coords, "coords.csv") if isinstance(coords, str) else coords
        return ibdabc.read(save(content), coords=coords, **options)

    return read


@pytest.fixture
def refusal(load):
    """The message with which the command refuses text."""

    def message(content, **options):
        with pytest.raises(ibdabc.InputError) as caught:
            load(content, **options)
        return caught.value.for_command_line

    return message


@pytest.fixture(scope="session")
def calls():
    """A sample's genotypes by name, a string an individual: ``120/124 ?/?``."""

    def spell(sample):
        return [
            " ".join(
                "/".join(names[code] if code >= 0 else "?" for code in copies if code > -2)
                for names, copies in zip(sample.alleles, row, strict=True)
            )
            for row in sample.genotypes
        ]

    return spell
