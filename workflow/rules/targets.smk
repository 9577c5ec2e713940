# Each experiment and each paper is a target of its own.

with one_message():
    plan.check_targets(rule.name for rule in workflow.rules)

for name in plan.experiments:

    rule:
        name:
            name
        input:
            experiment_outputs(name),


for paper in plan.config.papers:

    rule:
        name:
            paper
        input:
            paper_outputs(paper),
