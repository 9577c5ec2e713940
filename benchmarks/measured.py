"""Motifs against their null, and `analyse` on a large web: python benchmarks/measured.py [WEB]"""

import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ecostab


def motifs() -> None:
    web = ecostab.niche_web(100, 0.15, seed=1)
    ecostab.topology.motifs(web, seed=1, n_null=1)  # which compiles it
    began = time.perf_counter()
    ecostab.topology.motifs(web, seed=1)
    print(f"Motif z-scores, 1,000 null webs at S = 100: {time.perf_counter() - began:.1f} s")


def analyse(path: str) -> None:
    """Warm jobs are no children of ours, so their memory is read from their logs."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "ecostab", "analyse", path, "--out", out], check=True)
        seconds = time.perf_counter() - began
        logs = "".join(log.read_text() for log in Path(out).glob("logs/**/*.log"))
        peaks = [int(peak) for peak in re.findall(r"peak megabytes: (\d+)", logs)]
    own = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(f"analyse: {seconds:.0f} s; the largest job has {max(peaks)} MB, and Snakemake {own} MB")


if __name__ == "__main__":
    motifs()
    for web in sys.argv[1:]:
        analyse(web)
