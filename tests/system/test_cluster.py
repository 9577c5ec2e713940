"""The profiles on a real scheduler: .ci/with-slurm pytest tests/system/test_cluster.py"""

import re
import subprocess

import pytest

from tests.jobs.driver import MINE, RUNS, assert_same_values, mine, snakemake
from tests.support import ROOT

PROFILES = ROOT / "workflow/profiles"
BRISK = ["--seconds-between-status-checks", "1", "--latency-wait", "5", "--retries", "1"]
BROKEN = """
import ecostab
class Broken(ecostab.Model):
    def run(self, *_):
        raise RuntimeError("a fault in the model")
"""


def jobs():
    listing = subprocess.check_output(["scontrol", "--oneliner", "show", "jobs"], text=True)
    return [dict(re.findall(r"(\w+)=(\S*)", line)) for line in listing.splitlines()]


def test_slurm_gives_the_values_of_a_local_run_and_reports_a_failing_job(tmp_path):
    local, cluster = tmp_path / "local", tmp_path / "cluster"
    local.mkdir(), cluster.mkdir()
    snakemake(local, mine(), RUNS)
    (cluster / "broken.py").write_text(BROKEN)
    broken = {
        "webs": MINE["webs"],
        "model": {"name": "broken.py:Broken"},
        "skip": ["topology", "stability"],
    }
    config = {"experiments": {"mine": MINE | {"chunk_size": 6}, "broken": broken}}
    targets = [RUNS, RUNS.replace("mine", "broken")]
    options = ["--profile", PROFILES / "slurm", "--slurm-init-seconds-before-status-checks", "1"]
    output = snakemake(cluster, config, *targets, *options, *BRISK, cores=None, code=1)

    assert_same_values(cluster, local)
    assert "Error in group chunk" in output and "broken/simulate_0.log" in output
    assert "a fault in the model" in (cluster / "results/logs/broken/simulate_0.log").read_text()
    done, failed = (
        [job for job in jobs() if job["JobState"] == state] for state in ("COMPLETED", "FAILED")
    )
    assert len(done) == 2  # the five stages of the chunk together, and then the collection
    first, second = (int(job["MinMemoryNode"].rstrip("M")) for job in failed)
    assert second == 2 * first


@pytest.mark.slow
def test_the_generic_profile_submits_through_any_command(tmp_path):
    """With sbatch standing in for qsub."""
    submit = "sbatch --parsable --mem={resources.mem_mb} --time={resources.runtime}"
    options = ["--profile", PROFILES / "cluster-generic", "--cluster-generic-submit-cmd", submit]
    config = {"experiments": {"mine": {"webs": MINE["webs"], "skip": ["topology"]}}}
    snakemake(tmp_path, config, RUNS, *options, *BRISK, cores=None)
    assert (tmp_path / RUNS).read_text().count(",ok,") == 1
