import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT

JOB = """
from ecostab.jobs.warm import hand_over
import sys
hand_over()
was_warm = "numpy.random" in sys.modules
import json, random, numpy
print(json.dumps([was_warm, numpy.random.random(), random.random()]))
"""
RUN = """
import subprocess, sys
from ecostab.jobs.warm import start_server
start_server()
for _ in range(3):
    subprocess.run([sys.executable, "job.py"], check=True)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="jobs start warm only on Linux")
def test_warm_jobs_do_not_repeat_each_others_global_draws(tmp_path):
    (tmp_path / "job.py").write_text(JOB)
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    said = subprocess.check_output([sys.executable, "-c", RUN], cwd=tmp_path, env=environment)
    were_warm, of_numpy, of_random = zip(*map(json.loads, said.splitlines()), strict=True)
    assert all(were_warm)
    assert len(set(of_numpy)) == len(set(of_random)) == 3
