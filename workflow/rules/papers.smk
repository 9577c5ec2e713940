# Stage 6 for each paper: its tables and claims from the stored runs, then figures from the tables.
for paper in plan.config.papers:

    rule:
        name:
            f"analyse_{paper}"
        input:
            [plan.collected(name) for name in paper_experiments(paper).values()],
        output:
            **paper_tables(paper),
        params:
            settings=paper_settings(paper),
            code=code(*(f"studies.{part}" for part in STUDIES[paper].modules)),
        log:
            f"{RESULTS}/logs/{paper}/analyse.log",
        benchmark:
            f"{RESULTS}/logs/{paper}/analyse.tsv"
        resources:
            mem_mb=2000,
            runtime=30,
        conda:
            "../../environment.yml"
        script:
            "../scripts/analyse_paper.py"

    rule:
        name:
            f"draw_{paper}"
        input:
            **paper_tables(paper),
        output:
            paper_figures(paper),
        params:
            settings={"paper": paper},
            code=code("figures.papers", *(f"figures.{part}" for part in STUDIES[paper].modules)),
        log:
            f"{RESULTS}/logs/{paper}/draw.log",
        benchmark:
            f"{RESULTS}/logs/{paper}/draw.tsv"
        resources:
            mem_mb=1000,
            runtime=10,
        conda:
            "../../environment.yml"
        script:
            "../scripts/draw_paper.py"


rule gather_claims:
    """Every paper's claims in one table."""
    localrule: True
    input:
        [paper_tables(paper)["claims"] for paper in plan.config.papers],
    output:
        CLAIMS,
    params:
        settings={},
        code=code("studies.claims"),
    log:
        f"{RESULTS}/logs/gather_claims.log",
    benchmark:
        f"{RESULTS}/logs/gather_claims.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../../environment.yml"
    script:
        "../scripts/gather_claims.py"
