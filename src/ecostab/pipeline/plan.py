"""What the Snakefile needs to know: paths, each job's settings, and the closing message."""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ecostab.base.errors import InputError
from ecostab.base.fingerprint import fingerprint
from ecostab.dynamics.registry import model_file
from ecostab.io import store
from ecostab.io.files import read_table
from ecostab.io.ragged import unpack
from ecostab.pipeline.catalogue import STAGES
from ecostab.pipeline.config import Config
from ecostab.pipeline.stages.generate import NO_DATA


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.experiments = config.all_experiments
        self.results = Path(config.results_dir).expanduser().as_posix()
        self.empirical = f"{self.results}/empirical.nc"

    def folder(self, experiment: str) -> str:
        return f"{self.results}/experiments/{experiment}"

    def piece(self, stage: str, experiment: str = "{experiment}", chunk: object = "{chunk}") -> str:
        return f"{self.folder(experiment)}/chunks/{chunk}/{STAGES[stage].file}"

    def pieces(self, experiment: str) -> dict[str, list[str]]:
        chunks = range(self.experiments[experiment].n_chunks)
        return {
            stage: [self.piece(stage, experiment, chunk) for chunk in chunks]
            for stage in self.experiments[experiment].stages
        }

    def collected(self, experiment: str) -> list[str]:
        files = [STAGES[stage].file for stage in self.experiments[experiment].stages]
        return [f"{self.folder(experiment)}/{file}" for file in (*files, "runs.csv", "summary.csv")]

    def data_for(self, wildcards: Any) -> dict[str, str]:
        needed = self.experiments[wildcards.experiment].needs_data
        return {"empirical": self.empirical} if needed else {}

    def if_any(self, **stages: str) -> Callable[[Any], dict[str, str]]:
        """Inputs from stages that an experiment with no model does not have."""

        def inputs(wildcards: Any) -> dict[str, str]:
            return {
                name: self.piece(stage, wildcards.experiment, wildcards.chunk)
                for name, stage in stages.items()
                if stage in self.experiments[wildcards.experiment].stages
            }

        return inputs

    def stage_settings(self, stage: str) -> Callable[[Any], dict[str, Any]]:
        def settings(wildcards: Any) -> dict[str, Any]:
            experiment = self.experiments[wildcards.experiment]
            return experiment.chunk(int(wildcards.chunk), stage, self.config.seed)._asdict()

        return settings

    def stage_code(self, stage: str) -> Callable[[Any], str]:
        """The stage's fingerprint, with that of the experiment's models if it runs their code."""

        def code(wildcards: Any) -> str:
            models = [
                model_file(model.name)
                for model in self.experiments[wildcards.experiment].models
                if "model" in STAGES[stage].sections
                or (stage == "generate" and model.web_from == "draw")
            ]
            return fingerprint(f"ecostab.pipeline.stages.{stage}", "ecostab.io.store", *models)

        return code

    def experiment_settings(self, name: str) -> dict[str, Any]:
        experiment = self.experiments[name]
        return {
            "seed": self.config.seed,
            "experiment": experiment.model_dump(mode="json"),
            "labels": [point.labels for point in experiment.points],
            "cells": experiment.cell_values,
            "outcomes": experiment.outcomes,
        }

    def retrieval_settings(self) -> dict[str, int]:
        """Its `attempt` goes up, and so has the rule run again, while missing data might be had."""
        attempt, missing = self._last_retrieval()
        supply = self.config.supply
        is_worth_it = any(supply.may_download or supply.at_hand(file) for file in missing)
        return {"seed": 0, "attempt": attempt + is_worth_it}

    def _last_retrieval(self) -> tuple[int, dict[str, tuple[str, str]]]:
        if not Path(self.empirical).exists():
            return 0, {}
        dataset = store.load(self.empirical)
        missing = {w["file"]: (w["missing"], w["address"]) for w in unpack(dataset) if w["missing"]}
        return int(dataset.attrs["attempt"]), missing

    def check_targets(self, rule_names: Iterable[str]) -> None:
        for name in self.config.experiments.keys() & set(rule_names):
            problem = "is the name of one of the workflow's rules. Choose another."
            raise InputError(problem).under("experiments", name)

    def closing_message(self) -> str:
        lines, lacks_data = [], False
        for name in self.experiments:
            summary = Path(self.folder(name), "summary.csv")
            if not summary.exists():
                continue
            cells = read_table(summary).dropna(subset="failures")
            failed: Counter[str] = Counter()
            for entry in "; ".join(cells["failures"]).split("; ") if len(cells) else ():
                number, status = entry.split(maxsplit=1)
                failed[status] += int(number)
            lacks_data |= bool(failed.pop(NO_DATA, 0))
            if failed:
                counts = ", ".join(f"{n} {status}" for status, n in failed.items())
                lines.append(f"{name}: not every run is ok ({counts}). See its runs.csv.")
        if lacks_data:
            lines.append(
                "Empirical data is missing, so the runs and claims that need it were not run:"
            )
            missing = self._last_retrieval()[1]
            lines += [f"  {file}: {why}. Source: {url}" for file, (why, url) in missing.items()]
            lines.append(
                f"To supply it, put the files in {self.config.data_dir}, or set ECOSTAB_MIRROR to "
                "a folder that has them, or allow downloads. Then run again."
            )
        return "\n".join([*lines, f"Results are in {self.results}."])
