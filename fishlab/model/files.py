"""Reading and writing model files."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from fishlab.errors import InputError
from fishlab.model.data_files import read_data_files
from fishlab.model.model import Model, require_model
from fishlab.spec import explain
from fishlab.storage import decode, read_bytes, replacing, require_format

MODEL_FORMAT = 1
TEMPLATE = Path(__file__).with_name("template.toml")


def read_model(path: Path) -> Model:
    """The model in a TOML file, with the data files that it names."""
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
        return Model.model_validate({"name": path.stem} | data)
    except ValidationError as error:
        raise InputError(explain(error)) from None


def save(model: Model, path: str | Path) -> None:
    """Write a model as a TOML file, which `fl.load` opens as an equal model.

    The file stands alone: series that came from data files are written into it. Keys at their
    defaults are left out. A file that is already at `path` is replaced.
    """
    require_model(model)
    if not isinstance(path, str | Path) or not Path(path).name:
        raise InputError(f"expected a file's path, such as 'my_stock.toml', but got {path!r:.80}")
    data = {"format": MODEL_FORMAT} | model.to_dict()
    _require_plain(data, "")
    with replacing(path) as draft:
        draft.write_text(tomli_w.dumps(data), encoding="utf-8")


def _require_plain(value: Any, key: str) -> None:
    """Refuse, by its key, anything that TOML has no way to write."""
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            _require_plain(item, f"{key}.{name}" if key else str(name))
    elif callable(value):
        raise InputError(
            f"{key}: a Python function cannot be saved in a model file. Use a named rule, such as "
            "fl.SlopeRule, or leave this strategy out of the model and give it to fl.simulate"
        )
    elif not isinstance(value, str | int | float):
        raise InputError(f"{key}: a model file cannot hold {value!r:.60}. Give a number or text")


def new_file(name: str) -> Path:
    """Copy the template to NAME.toml, unless that exists."""
    if not name.isprintable() or name.replace("\\", "/").split("/")[-1].strip(". ") == "":
        raise InputError(f"{name!r} cannot name a file. Try a name such as my_stock")
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml").expanduser()
    try:
        with path.open("xb") as file:
            file.write(TEMPLATE.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} already exists, and was kept. Choose another name") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return path
