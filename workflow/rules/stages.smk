rule retrieve_data:
    """Fetch and convert the empirical webs, or note why they cannot be had."""
    localrule: True
    output:
        plan.empirical,
    params:
        settings=RETRIEVAL,
        code=code("pipeline.stages.retrieve"),
    log:
        f"{RESULTS}/logs/retrieve_data.log",
    benchmark:
        f"{RESULTS}/logs/retrieve_data.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../../environment.yml"
    script:
        "../scripts/retrieve_data.py"


rule generate_webs:
    """Stage 1: a web for each run of a chunk."""
    input:
        unpack(plan.data_for),
    output:
        plan.piece("generate"),
    params:
        settings=plan.stage_settings("generate"),
        code=plan.stage_code("generate"),
    log:
        f"{RESULTS}/logs/{{experiment}}/generate_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/logs/{{experiment}}/generate_{{chunk}}.tsv"
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        "../../environment.yml"
    script:
        "../scripts/generate_webs.py"


rule simulate_runs:
    """Stage 2: the model's dynamics on each web."""
    input:
        webs=plan.piece("generate"),
    output:
        plan.piece("simulate"),
    params:
        settings=plan.stage_settings("simulate"),
        code=plan.stage_code("simulate"),
    log:
        f"{RESULTS}/logs/{{experiment}}/simulate_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/logs/{{experiment}}/simulate_{{chunk}}.tsv"
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        "../../environment.yml"
    script:
        "../scripts/simulate_runs.py"


rule extract_persistent_webs:
    """Stage 3: the web of each run's survivors."""
    input:
        webs=plan.piece("generate"),
        runs=plan.piece("simulate"),
    output:
        plan.piece("persist"),
    params:
        settings=plan.stage_settings("persist"),
        code=plan.stage_code("persist"),
    log:
        f"{RESULTS}/logs/{{experiment}}/persist_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/logs/{{experiment}}/persist_{{chunk}}.tsv"
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        "../../environment.yml"
    script:
        "../scripts/extract_persistent_webs.py"


rule measure_topology:
    """Stage 4: structure before and after, beside niche webs."""
    input:
        unpack(plan.if_any(persistent="persist")),
        webs=plan.piece("generate"),
    output:
        plan.piece("topology"),
    params:
        settings=plan.stage_settings("topology"),
        code=plan.stage_code("topology"),
    log:
        f"{RESULTS}/logs/{{experiment}}/topology_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/logs/{{experiment}}/topology_{{chunk}}.tsv"
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        "../../environment.yml"
    script:
        "../scripts/measure_topology.py"


rule measure_stability:
    """Stage 5: each persistent web's equilibrium and its stability."""
    input:
        unpack(plan.if_any(runs="simulate")),
        webs=plan.piece("generate"),
    output:
        plan.piece("stability"),
    params:
        settings=plan.stage_settings("stability"),
        code=plan.stage_code("stability"),
    log:
        f"{RESULTS}/logs/{{experiment}}/stability_{{chunk}}.log",
    benchmark:
        f"{RESULTS}/logs/{{experiment}}/stability_{{chunk}}.tsv"
    resources:
        mem_mb=2000,
        runtime=60,
    conda:
        "../../environment.yml"
    script:
        "../scripts/measure_stability.py"


# Join an experiment's chunks. Which files there are depends on its model.
for name in plan.experiments:

    rule:
        name:
            f"collect_{name}"
        input:
            **plan.pieces(name),
        output:
            plan.collected(name),
        params:
            settings=plan.experiment_settings(name),
            code=code("pipeline.collect"),
        log:
            f"{RESULTS}/logs/{name}/collect.log",
        benchmark:
            f"{RESULTS}/logs/{name}/collect.tsv"
        resources:
            mem_mb=2000,
            runtime=60,
        conda:
            "../../environment.yml"
        script:
            "../scripts/collect_runs.py"


rule draw_experiment:
    """Stage 6: the default figure of a user's experiment."""
    input:
        f"{plan.folder('{experiment}')}/summary.csv",
    output:
        figure_files(plan.folder("{experiment}"), ["summary"]),
    params:
        settings=lambda wildcards: plan.experiments[wildcards.experiment].outcomes,
        code=code("figures.summary"),
    log:
        f"{RESULTS}/logs/{{experiment}}/draw.log",
    benchmark:
        f"{RESULTS}/logs/{{experiment}}/draw.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../../environment.yml"
    script:
        "../scripts/draw_experiment.py"
