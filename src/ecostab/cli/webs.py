"""`ecostab describe` and `ecostab analyse`: the commands that take one web."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
import yaml

from ecostab.base.errors import InputError
from ecostab.base.files import whole_file
from ecostab.cli.launch import CONFIG, launch
from ecostab.cli.output import option, print_json, working
from ecostab.cli.reading import File, reads_a_web

if TYPE_CHECKING:
    from ecostab.io.users.webs.web_files import Reading

_MARK = "# Written by `ecostab analyse`. Edit it, and then give `ecostab run` in this folder.\n"
_COPY = "analysed_web.net"


@reads_a_web
def describe(
    file: File,
    reading: "Reading",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    descriptors: Annotated[
        list[str] | None,
        option("A descriptor or group, such as chains, robustness or all; repeat for more."),
    ] = None,
    lumped: Annotated[bool, typer.Option("--lumped", help="Merge trophic twins first.")] = False,
) -> None:
    """The structure of a web: its size, roles, levels, links and projections."""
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


@reads_a_web
def analyse(
    file: File,
    reading: "Reading",
    out: Annotated[Path, option("The folder for the results and report.html.")] = Path("analysis"),
    replicates: Annotated[int, typer.Option(min=1, help="Runs, each from its own start.")] = 30,
    seed: Annotated[int, typer.Option(min=0, help="The root of every random draw.")] = 1,
    cores: Annotated[int | None, typer.Option(min=1, help="All, by default.")] = None,
) -> None:
    """One web's structure, projections, persistence and stability, beside niche webs of its size.

    The dynamics are bioenergetic, with customary parameters. To change them, edit the ecostab.yaml
    that this leaves beside the report.
    """
    from ecostab.io.users.writers import write_web

    config = out / CONFIG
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
