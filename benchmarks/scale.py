"""Time and memory against replicates and cores, and a million runs: python benchmarks/scale.py"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

ROOT = Path(__file__).parents[1]


def run(config: dict, folder: Path, *arguments: str) -> float:
    folder.mkdir()
    (folder / "ecostab.yaml").write_text(yaml.safe_dump(config))
    began = time.perf_counter()
    command = [sys.executable, "-m", "ecostab", "run", *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def jobs(folder: Path) -> pd.DataFrame:
    rows = [
        (log.stem.partition("_")[0], *map(float, re.findall(r": ([\d.]+)", log.read_text())))
        for log in folder.glob("results/logs/**/*.log")
    ]
    return pd.DataFrame(rows, columns=["stage", "seconds", "kernels", "megabytes"])


def main(work: Path) -> None:
    million = yaml.safe_load((ROOT / "config/million.yaml").read_text())
    seconds = run(million, work / "dag", "--dry-run", "--quiet")
    print(f"A million runs are planned in {seconds:.0f} s.")
    million["experiments"]["million"] |= {"replicates": 5, "chunk_size": 250}
    run(million, work / "sample", "results/experiments/million/runs.csv")  # which also compiles
    sample = jobs(work / "sample")
    files = (work / "sample/results/experiments").rglob("*.*")
    print(
        "Projected from 500 of them: "
        f"{2000 * (sample['seconds'] - sample['kernels']).sum() / 3600:.0f} core-hours, and "
        f"{2000 * sum(file.stat().st_size for file in files) / 1e9:.0f} GB."
    )
    for replicates, cores in [(200, 1), (2000, 1), (2000, 2)]:
        config = {"papers": {"bandyopadhyay": {"preference": {"replicates": replicates}}}}
        folder = work / f"{replicates} on {cores}"
        seconds = run(config, folder, "bandyopadhyay_preference", "--cores", str(cores))
        peaks = jobs(folder).groupby("stage")["megabytes"].max().astype(int).to_dict()
        inside = jobs(folder)["seconds"].sum()
        print(
            f"{5 * replicates} runs on {cores}: {seconds:.0f} s, {inside:.0f} in jobs. MB: {peaks}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
