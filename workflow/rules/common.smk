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

# HDF5's locks fail on many network file systems. No file here is changed once it has its name.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

from ecostab.pipeline.warm import collect_seldom, start_server

collect_seldom()

from ecostab import InputError
from ecostab.base.fingerprint import PACKAGE
from ecostab.io.config_files import read_config
from ecostab.pipeline.config import load_config
from ecostab.pipeline.plan import Plan
from ecostab.pipeline.recovery import take_over_from_the_dead
from ecostab.pipeline.resources import analysis_need, asked_for, collection_need
from ecostab.pipeline.shortfall import shortfall
from ecostab.studies.registry import study_of, title_of


@contextmanager
def one_message(files=()):
    """End on bad input with its message alone, before any job starts."""
    try:
        yield
    except (InputError, OSError) as error:
        names = ", ".join(os.path.relpath(file) for file in files)
        print(f"Error{f' in {names}' if names else ''}: {error}", file=sys.stderr)
        sys.exit(2)


if workflow.is_main_process:
    with one_message():
        for file in workflow.configfiles:
            read_config(file)  # for the faults that Snakemake's own reader lets pass
        take_over_from_the_dead()

with one_message(workflow.configfiles):
    plan = Plan(load_config(config))

RESULTS = plan.results
LOGS = f"{RESULTS}/logs"
TEMPLATE = PACKAGE / "report/report.html.j2"
# Figures are left to the end, to fill the cores that would wait for the last paper's analysis.
BEFORE_FIGURES = 1


wildcard_constraints:
    experiment="|".join(plan.experiments),
    chunk=r"\d+",


def stop_polling():
    """Lift Snakemake's default limit on jobs a second, which no run here comes near.

    Under a limit it starts one more polling loop for each job that ends. A hundred take half a core.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


def figure_files(folder, names):
    return [f"{folder}/{name}.{kind}" for name in names for kind in ("png", "pdf", "txt")]


def for_snakemakes_report(files, category):
    """Marks the figures and the claims, which `snakemake --report` then shows."""
    shown = {
        file: report(file, category=category, labels={"name": Path(file).stem})
        for file in files
        if file.endswith((".png", "claims.csv"))
    }
    return [shown.get(file, file) for file in files]


def outputs_of(steps):
    return [file for step in steps for file in step.outputs]
