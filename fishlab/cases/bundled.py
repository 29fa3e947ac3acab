"""The data files that come with fishlab."""

from pathlib import Path

from fishlab.cases.files import DATA
from fishlab.errors import require_known


def data_file(name: str) -> Path:
    """The path of a bundled CSV file, to read or to copy. A README beside it gives its source.

    >>> data_file("hake/omp2011_inputs.csv").read_text().splitlines()[0]
    'year,species,index,value,gear'
    """
    files = sorted(file.relative_to(DATA).as_posix() for file in DATA.rglob("*.csv"))
    require_known("data file", name, files)
    return DATA / name
