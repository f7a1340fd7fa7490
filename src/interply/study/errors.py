"""The error for bad input, the gathering of several, and the limits past which input is refused."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import SequenceMatcher, get_close_matches

MAX_LAYERS = 500
MAX_AXES = 24
MAX_FORMULA = 1000
MAX_LOADS = 100
MAX_POINTS = 10_001
MAX_VARIANTS = 10_000
MAX_STUDY_BYTES = 64 * 2**20
MOST_ERRORS = 20
# Of more names than the first number, only the nearest few are offered.
MOST_LISTED, NEAREST_LISTED = 16, 5

# Control characters, line separators, marks that reorder text, and what XML cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

# Fields that have no jump along the beam, so that a station on a support or a load has their peak there.
CONTINUOUS = {
    "deflection",
    "moment",
    "mode_shape",
    "axial_displacement",
    "axial_strain",
    "bending_stress",
    "temperature",
}
STATIONS_MISS = "which can miss the peak at a support, a point load, or the end of a load or a patch"


class StudyError(ValueError):
    """Bad input. A study with several independent faults raises one error, with a line for each.

    Args:
        key: where the first fault is, such as "beam.span".
        message: what is wrong, and what to write.
        file: the file that it is in, if any.
        others: the further faults.

    Examples:
        >>> try:
        ...     ip.run({"beam": {"span": 1}})
        ... except ip.StudyError as error:
        ...     print(error)
        needs layup or layups
    """

    def __init__(self, key: str, message: str, file: str | None = None, others: tuple["StudyError", ...] = ()) -> None:
        super().__init__(key, message, file, others)
        self.key, self.message, self.file, self.others = key, message, file, others

    def __str__(self) -> str:
        parts = printable(self.file or ""), printable(self.key), printable_lines(self.message)
        return "\n".join([": ".join(filter(None, parts)), *map(str, self.others)])

    @property
    def first(self) -> "StudyError":
        return StudyError(self.key, self.message, self.file)

    def in_file(self, file: str | None) -> "StudyError":
        return StudyError(self.key, self.message, self.file or file, tuple(each.in_file(file) for each in self.others))


class FollowOnError(Exception):
    """Something cannot be read because of a fault that is reported already."""


_gathered: ContextVar[dict[str, StudyError] | None] = ContextVar("gathered", default=None)


@contextmanager
def gathering() -> Iterator[None]:
    """Inside, `report` and `recovering` let the reading go on. All of its errors are raised at the end, as one."""
    found: dict[str, StudyError] = {}
    token = _gathered.set(found)
    try:
        with recovering():
            yield
    finally:
        _gathered.reset(token)
    if found:
        first, *others = list(found.values())[:MOST_ERRORS]
        others += [StudyError("", f"has more than these {MOST_ERRORS} errors")] * (len(found) > MOST_ERRORS)
        raise StudyError(first.key, first.message, first.file, tuple(others))


def report(error: StudyError) -> None:
    """Note an error and go on, or raise it if nothing gathers errors."""
    if (found := _gathered.get()) is None:
        raise error
    for each in (error.first, *error.others):
        if len(found) <= MOST_ERRORS:
            found.setdefault(str(each), each)


@contextmanager
def recovering() -> Iterator[None]:
    """An error inside is reported, and the reading goes on after this block."""
    try:
        yield
    except StudyError as error:
        report(error)
    except FollowOnError:
        pass


def reported() -> list[StudyError]:
    return list((_gathered.get() or {}).values())


def stop_if_reported() -> None:
    if reported():
        raise FollowOnError


def nearest(word: object, known: Iterable[str]) -> str | None:
    """The known word that this is a slip of the finger for."""
    text, lowered = str(word).lower()[:100], {option.lower(): option for option in known}
    if text in lowered:
        return lowered[text]
    swapped = [option for option in lowered if len(text) > 2 and sorted(option) == sorted(text)]
    near = swapped or get_close_matches(text, lowered, n=1, cutoff=0.76)
    return lowered[near[0]] if near else None


def suggest(word: object, known: Iterable[str], unlisted: Iterable[str] = ()) -> str:
    """The end of a message about an unknown word: the near one, or else those that are known."""
    options = list(known)
    if (near := nearest(word, [*unlisted, *options])) is not None:
        return f"did you mean {near!r}?"
    if len(options) <= MOST_LISTED:
        return f"choose from {', '.join(map(printable, options))}" if options else "none is defined"
    text = str(word).lower()[:100]
    parts = set(re.split(r"[\W_]+", text))

    def likeness(option: str) -> float:
        shared = parts.intersection(re.split(r"[\W_]+", option.lower()))
        return sum(map(len, shared)) / (len(text) or 1) + SequenceMatcher(None, text, option.lower()[:100]).ratio()

    closest = sorted(options[:10_000], key=likeness, reverse=True)[:NEAREST_LISTED]
    return f"the nearest of {len(options):,} are {', '.join(map(printable, closest))}"


def printable(text: str) -> str:
    """Text on one line that a terminal or a picture shows as it is."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def shorten(value: object) -> str:
    text = repr(str(value) if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def in_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
