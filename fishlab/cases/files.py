"""Opening the bundled fisheries and the published figures, by name."""

from functools import cache
from pathlib import Path
from warnings import warn

import pandas as pd

from fishlab.errors import InputError, InputWarning, require_known, within
from fishlab.model.files import read_model
from fishlab.model.model import Model
from fishlab.model.plausible import unit_doubts

DATA = Path(__file__).parent / "data"


def load(name: str | Path) -> Model:
    """Load a bundled model by its name, or a model file by its path.

    >>> load("geelbek").regions
    ('E', 'SSW', 'SE')
    """
    if not isinstance(name, str | Path):
        raise InputError(f"expected a model's name or a file's path, but got {name!r:.80}")
    path, bundled = Path(name).expanduser(), sorted(file.stem for file in DATA.glob("*.toml"))
    if name in bundled:
        return _bundled(str(name))
    if not path.is_file() and not path.suffix and len(path.parts) <= 1:
        require_known("model", str(name), [*bundled, *map(str, Path().glob("*.toml"))])
    with within(str(name)):
        model = read_model(path)
    for doubt in unit_doubts(model):
        warn(f"{name}: {doubt}", InputWarning, stacklevel=2)
    return model


@cache
def _bundled(name: str) -> Model:
    """A model never changes, so each is read once."""
    return read_model(DATA / f"{name}.toml")


def published(name: str) -> pd.DataFrame:
    """A table of published results, to set beside ours. docs/methods.md gives each source.

    >>> published("geelbek").iloc[0].tolist()[:2]
    ['status quo', np.int64(5)]
    """
    tables = {file.stem: file for file in sorted((DATA / "published").glob("*.csv"))}
    require_known("published table", name, tables)
    return pd.read_csv(tables[name], comment="#")
