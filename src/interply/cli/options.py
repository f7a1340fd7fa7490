"""The application, and the arguments that its commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ..study.errors import StudyError

app = typer.Typer(
    help="Layered beams and wide plates whose joints slip, under load and heat.",
    epilog="To begin: interply new beam.toml, and then interply run beam.toml",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file (TOML).")]
ResultFile = Annotated[Path, typer.Argument(metavar="RESULTS", help="A .nc or .zarr written by `interply run`.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Replace a parameter: K="5 N/mm^3", or n=[4,10].'),
]
Selections = Annotated[
    list[str] | None, typer.Option("--at", metavar="NAME=VALUE", help='Fix a parameter at one value: K="5 N/mm^3".')
]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"interply {version('interply')}")
        raise typer.Exit()


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Holds the options that come before a command."""


def pairs(items: list[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or []:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise StudyError(option, f'{item!r} must be NAME=VALUE, as in K="5 N/mm^3"')
        if name in found:
            raise StudyError(option, f"{name} is given twice")
        found[name] = value
    return found
