# Each experiment and each paper is a target of its own.

for target in [*plan.experiments, *plan.config.papers]:

    rule:
        name:
            target
        input:
            TARGETS[target],
