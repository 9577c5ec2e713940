"""The `ecostab` command."""

import json
import math
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ecostab.base import VERSION
from ecostab.base.errors import InputError

if TYPE_CHECKING:
    from ecostab.pipeline.single import Report

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

_FRAME, _MODEL = "Robust stability", "Field tables"


def _option(about: str, panel: str | None = None) -> Any:
    return typer.Option(help=about, rich_help_panel=panel)


def _version(asked: bool) -> None:
    if asked:
        print(f"ecostab {VERSION}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False,
) -> None:
    """Persistence, topology and stability of ecological networks."""


@app.command()
def stability(
    file: Annotated[
        Path,
        typer.Argument(
            help="A community matrix as delimited text, in which row i, column j is the effect of "
            "j on i; or a folder with groups.csv and links.csv."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    fixed: Annotated[
        list[str] | None,
        _option(
            "A group of a matrix whose diagonal is not scaled, by name or row number from 1; "
            "repeat for more. By default, those with 'detritus' in their name."
        ),
    ] = None,
    amplification: Annotated[float | None, _option("M: the most growth allowed.", _FRAME)] = None,
    timescale: Annotated[float | None, _option("T: the time to be under 1/e by.", _FRAME)] = None,
    eps: Annotated[float, _option("The size of errors in the matrix.", _FRAME)] = 0,
    uncertainty: Annotated[str, _option("Errors are absolute or relative.", _FRAME)] = "absolute",
    self_limitation: Annotated[float | None, _option("s; 1 by default.", _MODEL)] = None,
    detritus: Annotated[
        str | None, _option("The convention: neutel (default) or kostic.", _MODEL)
    ] = None,
    scaling: Annotated[str, _option("Biomass is absolute or relative.", _MODEL)] = "absolute",
) -> None:
    """The stability of one matrix or field table.

    Give a frame (M, T) or an eps to get the robust indicators too. The page
    docs/stability.md defines each indicator.
    """
    from ecostab.pipeline.single import stability_report

    question = {"amplification": amplification, "timescale": timescale, "eps": eps}
    model = {"self_limitation": self_limitation, "detritus": detritus}
    report = stability_report(
        file,
        question | {"uncertainty": uncertainty, "scaling": scaling},
        {key: value for key, value in model.items() if value is not None},
        fixed,
    )
    if as_json:
        print(
            json.dumps(_plain(report.about | report.values | {"missing": report.missing}), indent=2)
        )
    else:
        _show(report)


def _plain(value: Any) -> Any:
    """JSON has no infinity, so that is written as text."""
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _show(report: "Report") -> None:
    print(*report.heading(), "", sep="\n")
    for name, value in report.values.items():
        if value is not None and np.ndim(value) == 0:
            print(f"{name:<32}{value:.4g}" if isinstance(value, float) else f"{name:<32}{value}")
    print(*report.footnotes(), sep="\n", end="\n" * bool(report.footnotes()))


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: print(f"Note: {message}", file=sys.stderr)
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
