"""`ecostab describe` and `ecostab analyse`: the commands that take one web."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
import yaml

from ecostab.base.errors import InputError
from ecostab.cli.launch import CONFIG, launch
from ecostab.cli.output import option, print_json, with_flags, working
from ecostab.io.files import whole_file

if TYPE_CHECKING:
    from ecostab.io.web_files import Reading

_READING = "Reading the file"
_MARK = "# Written by `ecostab analyse`. Edit it, and then give `ecostab run` in this folder.\n"
_COPY = "analysed_web.net"

File = Annotated[
    Path,
    typer.Argument(
        help="An edge list or matrix (CSV, TSV, text or xlsx); Pajek, GraphML, GML or SCOR; or a "
        "cheddar folder."
    ),
]
Orientation = Annotated[
    str | None,
    option(
        "resource-first or consumer-first: what the rows, or the first column, are. By default the "
        "headers decide, or else resources come first.",
        _READING,
    ),
]
Sheet = Annotated[str | None, option("The sheet of a workbook that has several.", _READING)]
Columns = Annotated[str | None, option("A list's two columns, as A:B or name,name.", _READING)]
Layout = Annotated[str | None, option("edges or matrix, where it could be either.", _READING)]
Header = Annotated[bool | None, option("Whether a list begins with a header.", _READING)]
Labels = Annotated[str | None, option("Match rows and columns by name or position.", _READING)]
Drop = Annotated[list[str] | None, option("A node that is no species; repeat for more.", _READING)]
Encoding = Annotated[str | None, option("Such as cp1250, if names look wrong.", _READING)]


def _read(file: Path, context: typer.Context) -> "Reading":
    from ecostab.io.reading import ReadingOptions
    from ecostab.io.web_files import reading_of

    given = {key: context.params[key] for key in ReadingOptions.model_fields}
    try:
        options = ReadingOptions(**given | {"drop": given["drop"] or ()})
    except InputError as error:
        raise InputError(error.problem, f"--{error.key.partition('.')[0]}") from None
    with working("Reading"):
        reading = reading_of(file, options)
    return reading._replace(notes=list(map(with_flags, reading.notes)))


def describe(
    context: typer.Context,
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    descriptors: Annotated[
        list[str] | None,
        option("A descriptor or group, such as chains, robustness or all; repeat for more."),
    ] = None,
    lumped: Annotated[bool, typer.Option("--lumped", help="Merge trophic twins first.")] = False,
    orientation: Orientation = None,
    sheet: Sheet = None,
    columns: Columns = None,
    layout: Layout = None,
    header: Header = None,
    labels: Labels = None,
    drop: Drop = None,
    encoding: Encoding = None,
) -> None:
    """The structure of a web: its size, roles, levels, links and projections."""
    reading = _read(file, context)
    web = reading.web.lumped() if lumped else reading.web
    with working("Measuring"):
        from ecostab.topology.description import describe as described

        table = described(web, descriptors or "default")
    size = {"n_species": web.n_species, "n_links": web.n_links, "connectance": web.connectance}
    if as_json:
        about: dict[str, Any] = {"species": web.names, "basal": reading.basal, "top": reading.top}
        about |= {"orientation": reading.orientation, "notes": reading.notes}
        missing = table.loc[table["reason"] != "", "reason"].to_dict()
        print_json(size | table["value"].to_dict() | {"missing": missing} | about)
        return
    print(
        f"{file}: {web.n_species} species, {web.n_links} links, connectance {web.connectance:.3g}."
    )
    print(
        *(textwrap.fill(note, 100, break_on_hyphens=False) for note in reading.notes), "", sep="\n"
    )
    for row in table.itertuples():
        value, meaning = ("none", row.reason) if row.reason else (f"{row.value:.4g}", row.meaning)
        print(f"{row.Index:<32}{value:<11}{meaning}")


def analyse(
    context: typer.Context,
    file: File,
    out: Annotated[Path, option("The folder for the results and report.html.")] = Path("analysis"),
    replicates: Annotated[int, typer.Option(min=1, help="Runs, each from its own start.")] = 30,
    seed: Annotated[int, typer.Option(min=0, help="The root of every random draw.")] = 1,
    cores: Annotated[int | None, typer.Option(min=1, help="All, by default.")] = None,
    orientation: Orientation = None,
    sheet: Sheet = None,
    columns: Columns = None,
    layout: Layout = None,
    header: Header = None,
    labels: Labels = None,
    drop: Drop = None,
    encoding: Encoding = None,
) -> None:
    """One web's structure, projections, persistence and stability, beside niche webs of its size.

    The dynamics are bioenergetic, with customary parameters. To change them, edit the ecostab.yaml
    that this leaves beside the report.
    """
    from ecostab.io.writers import write_web

    reading, config = _read(file, context), out / CONFIG
    print(*reading.notes, sep="\n", file=sys.stderr)
    is_ours = config.is_file() and config.read_bytes().startswith(_MARK.encode())
    for name in () if is_ours else (CONFIG, _COPY, "report.html"):
        if (out / name).exists():
            raise InputError("would be overwritten. Choose another --out.", str(out / name))
    if file.resolve() == (out / _COPY).resolve():
        raise InputError("would be overwritten. Give `ecostab run` in its folder.", str(file))
    summary = (
        "The dynamics are the bioenergetic model's, with customary parameters and random starts. "
        "They show what this structure allows, and are no forecast for the real community."
    )
    niche = {
        "webs.niche_counterpart": True,
        "webs.clean_up": {"duplicate": "keep", "tolerance": 0.1},
    }
    experiment = {
        "description": "\n".join(
            [f"{file.resolve().name}. {reading.notes[0]}", *reading.notes[1:], summary]
        ),
        "webs": {"path": _COPY, "name": file.resolve().name, "orientation": "resource-first"},
        "model": {"name": "bioenergetic", "q": 0.2},
        "topology": {"niche_webs": 0},
        "sweep": {"origin": {"your web": {}, "niche webs": niche}},
        "replicates": replicates,
        "chunk_size": max(2, 2 * (1500 // reading.web.n_species)),
    }
    settings = {"results_dir": ".", "seed": seed, "experiments": {"analysis": experiment}}
    with whole_file(config) as scratch:
        scratch.write_text(
            _MARK + yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), "utf-8"
        )
    write_web(reading.web, out / _COPY)
    code = launch(["--cores", str(cores or "all")], out, with_bar=True)
    if not code:
        print(f"Read {out / 'report.html'}")
    raise typer.Exit(code)
