"""Reading model files."""

import tomllib
from pathlib import Path
from warnings import warn

import pandas as pd
from pydantic import ValidationError

from fishlab.cases.data_files import read_data_files
from fishlab.cases.plausible import unit_doubts
from fishlab.errors import InputError, InputWarning, require_known, within
from fishlab.population.model import Model
from fishlab.spec import explain
from fishlab.storage import decode, read_bytes, require_format

MODEL_FORMAT = 1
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
        path = DATA / f"{name}.toml"
    elif not path.is_file() and not path.suffix and len(path.parts) <= 1:
        require_known("model", str(name), [*bundled, *map(str, Path().glob("*.toml"))])
    with within(str(name)):
        try:
            data = tomllib.loads(decode(read_bytes(path, limit_mb=5)))
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"this is not valid TOML: {error}. Text goes in straight quotes, numbers "
                "take a decimal point, and spaces must be ordinary, not non-breaking"
            ) from None
        require_format("format", data.pop("format", None), MODEL_FORMAT)
        read_data_files(data, path.parent)
        try:
            model = Model.model_validate({"name": path.stem} | data)
        except ValidationError as error:
            raise InputError(explain(error)) from None
    for doubt in unit_doubts(model):
        warn(f"{name}: {doubt}", InputWarning, stacklevel=2)
    return model


def published(name: str) -> pd.DataFrame:
    """A table of published results, to set beside ours. docs/methods.md gives each source.

    >>> published("geelbek").iloc[0].tolist()[:2]
    ['status quo', np.int64(5)]
    """
    tables = {file.stem: file for file in sorted((DATA / "published").glob("*.csv"))}
    require_known("published table", name, tables)
    return pd.read_csv(tables[name], comment="#")
