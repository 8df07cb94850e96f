"""`read`: any supported input to a sample."""

from typing import Any, Unpack

from ibdabc.api.public import public
from ibdabc.io.keywords import READING, ReadKeywords
from ibdabc.io.reading import read_sample
from ibdabc.runtime.options import checked
from ibdabc.sample import Sample


@public
def read(data: Any, **keywords: Unpack[ReadKeywords]) -> Sample:
    """Read georeferenced genotypes.

    Parameters
    ----------
    data
        A path, a list of one for each chromosome, a data frame, or an array of individuals × loci
        (× ploidy). A `Sample` is returned as it is, and takes no options.
    **keywords
        The options for reading, as `ReadKeywords` lists them.

    Returns
    -------
    Sample
        Its ``describe()`` says what was read, and what was left out.

    Raises
    ------
    InputError
        If the data are faulty, or could be read in more than one way.

    Examples
    --------
    >>> sample = ibdabc.read("examples/transect.csv", drop_loci="locus1", where="x<300")
    >>> print(sample.describe())
    """
    return read_sample(data, checked(READING, keywords))
