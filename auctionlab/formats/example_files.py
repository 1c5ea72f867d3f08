"""The example files, in an installed copy or a clone."""

from pathlib import Path

from auctionlab.errors import InputError, unknown
from auctionlab.formats.files import PathLike, make_folder, read_bytes, write_whole

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the folder inside the package.
FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"


def example_names() -> list[str]:
    return sorted(path.name for path in FOLDER.iterdir() if path.is_file())


def example(name: str) -> Path:
    """The path of an example file. The ending ".toml" may be left out."""
    for candidate in (name, f"{name}.toml"):
        if candidate in example_names():
            return FOLDER / candidate
    raise InputError(unknown("example", name, example_names()))


def copy_examples(folder: PathLike) -> list[Path]:
    """Copy the examples into a folder, keeping any file that is already there."""
    make_folder(folder)
    copied = [target for name in example_names() if not (target := Path(folder, name)).exists()]
    for target in copied:
        write_whole(target, read_bytes(FOLDER / target.name))
    return copied
