import os
import sys
from contextlib import contextmanager
from pathlib import Path

# A checkout runs its own source, here and in every job, whatever else is installed.
SOURCE = Path(workflow.basedir, "src")
if SOURCE.is_dir():
    sys.path.insert(0, str(SOURCE))
    search_path = filter(None, [str(SOURCE), os.getenv("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join(search_path))

from ecostab import InputError
from ecostab.base.fingerprint import fingerprint
from ecostab.pipeline.config import load_config
from ecostab.pipeline.plan import Plan
from ecostab.pipeline.warm import start_server
from ecostab.studies.registry import STUDIES


@contextmanager
def one_message():
    """End on bad input with its message alone, before any job starts."""
    try:
        yield
    except InputError as error:
        files = ", ".join(os.path.relpath(file) for file in workflow.configfiles)
        print(f"Error{f' in {files}' if files else ''}: {error}", file=sys.stderr)
        sys.exit(2)


with one_message():
    plan = Plan(load_config(config))
    RETRIEVAL = plan.retrieval_settings()

RESULTS = plan.results
CLAIMS = f"{RESULTS}/claims.csv"


wildcard_constraints:
    experiment="|".join(plan.experiments),
    chunk=r"\d+",


def code(*modules):
    """Snakemake does not notice edits to a library, but it does a change in `params`."""
    return fingerprint(*(f"ecostab.{module}" for module in (*modules, "pipeline.job")))


def figure_files(folder, names):
    return [f"{folder}/{name}.{kind}" for name in names for kind in ("png", "pdf", "txt")]


def experiment_outputs(name):
    has_figure = name in plan.config.experiments  # a paper draws its own
    return plan.collected(name) + figure_files(plan.folder(name), ["summary"] * has_figure)


def paper_tables(paper):
    names = [*STUDIES[paper].tables, "claims"]
    return {name: f"{RESULTS}/papers/{paper}/tables/{name}.csv" for name in names}


def paper_figures(paper):
    return figure_files(f"{RESULTS}/papers/{paper}/figures", STUDIES[paper].figures)


def paper_outputs(paper):
    return [*paper_tables(paper).values(), *paper_figures(paper)]


def paper_experiments(paper):
    return {name: f"{paper}_{name}" for name in plan.config.papers[paper]}


def paper_settings(paper):
    folders = {short: plan.folder(name) for short, name in paper_experiments(paper).items()}
    return {"paper": paper, "folders": folders, "reduced": plan.config.reduced(paper)}
