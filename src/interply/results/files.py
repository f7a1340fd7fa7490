"""Where results may be written, so that nothing else is lost."""

import os
import re
import unicodedata
import uuid
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ..study.errors import StudyError
from .library import LIBRARY, SharedFile
from .opening import is_zarr, open_lazily

NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
Inputs = Iterable[str | os.PathLike[str] | None]


def check_writable(out: Path, suffixes: Iterable[str], inputs: Inputs = ()) -> Path:
    """The path to write, with links followed, unless it would replace something else."""
    endings = list(suffixes)
    if out.suffix.lower() not in endings:
        raise StudyError("", f"must end in {' or '.join(endings)}", str(out))
    target = out.resolve()
    if not target.parent.is_dir():
        raise StudyError("", f"the folder {out.parent} does not exist; create it first", str(out))
    for given in (Path(each).resolve() for each in inputs if each is not None):
        if given.is_relative_to(target) or (target.exists() and given.exists() and target.samefile(given)):
            problem = f"{'holds' if target in given.parents else 'is'} the input {given.name}"
            raise StudyError("", f"{problem}, which would be overwritten; choose another name", str(out))
    if target.exists() and target.suffix.lower() not in endings:
        raise StudyError("", f"is a link to {target.name}, which would be overwritten; choose another name", str(out))
    if target.exists() and not (is_zarr(target) if out.suffix.lower() == ".zarr" else target.is_file()):
        raise StudyError("", "exists and is not a result that can be replaced; choose another name", str(out))
    return target


def refuse_unstorable_names(names: Iterable[str]) -> None:
    """NetCDF normalizes names, and then does not find them again."""
    for name in names:
        if (normal := unicodedata.normalize("NFC", name)) != name:
            raise StudyError(
                name, f"NetCDF cannot store the name {name!a}; write {normal!r} ({normal!a}), which looks the same"
            )


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place only if all goes well."""
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield temporary
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def set_aside(target: Path, is_fit: bool = False) -> str | None:
    """Rename what is at the target, unless it is an earlier result of this kind and no more. Returns what to say."""
    if not target.exists() or (target.is_file() and not target.stat().st_size) or _is_plain_result(target, is_fit):
        return None
    names = (target.with_name(f"{target.stem}.kept{f'-{number}' * (number > 1)}{target.suffix}") for number in count(1))
    aside = next(name for name in names if not os.path.lexists(name))
    target.rename(aside)
    return (
        f"{target.name} held data that {'a calibration' if is_fit else 'a run'} did not write; moved it to {aside.name}"
    )


def _is_plain_result(path: Path, is_fit: bool) -> bool:
    try:
        with warnings.catch_warnings(action="ignore") if path.is_dir() else LIBRARY, open_lazily(path) as found:
            attrs, names = found.attrs, set(map(str, found.variables))
            described = all("long_name" in each.attrs for each in found.data_vars.values())
        if path.is_dir():
            inside = {each.relative_to(path).as_posix() for each in path.rglob("*")}
            extra = any(
                each != "zarr.json"
                and not (each.split("/")[0] in names and re.fullmatch(r"[^/]+(/zarr\.json|/c[/\d]*)?", each))
                for each in inside
            )
        else:
            with LIBRARY, SharedFile(path) as file:
                extra = bool(file.groups)
    # Whatever stops it from being read, it is not known to be ours.
    except Exception:
        return False
    # The first results have no list of their contents.
    listed = names == set(str(attrs["contents"]).split()) if "contents" in attrs else described
    return "interply_version" in attrs and ("report" in attrs) == is_fit and listed and not extra


def size_on_disk(path: Path) -> int:
    return sum(each.stat().st_size for each in (path.rglob("*") if path.is_dir() else [path]) if each.is_file())
