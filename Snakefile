"""From a config to figures: generate, simulate, persist, topology, stability, figures.

    snakemake --cores all                               every paper, in full
    snakemake --cores all --configfile config/ci.yaml   the same, reduced
    snakemake --cores all --configfile my.yaml          your own experiments
    snakemake --cores all bandyopadhyay                 one paper, or one experiment

config/README.md describes the config.
"""

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"
include: "workflow/rules/stages.smk"
include: "workflow/rules/papers.smk"


rule all:
    default_target: True
    input:
        [experiment_outputs(name) for name in plan.experiments],
        [paper_outputs(paper) for paper in plan.config.papers],
        CLAIMS if plan.config.papers else [],


include: "workflow/rules/targets.smk"


onstart:
    if plan.config.warm_start and workflow.local_exec:
        start_server()


onsuccess:
    logger.warning(plan.closing_message())
