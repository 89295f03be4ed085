# Fan scenarios and seed blocks out to shards, and gather them into summaries.

# These read a whole data set, or time the machine. The other derived studies take seconds.
heavy = [name for name, one in settings.derived.items() if one.dataset or not one.reproducible]


rule run_block:
    input:
        data=lambda wildcards: plan.data(wildcards.study),
    output:
        "results/shards/{study}/{scenario}/{start}-{stop}.parquet",
    log:
        "logs/shards/{study}/{scenario}/{start}-{stop}.log",
    wildcard_constraints:
        study=one_of(settings.studies),
        scenario="[^/]+",
        start=r"\d+",
        stop=r"\d+",
    group:
        lambda wildcards: internals.as_group(workflow, plan.batch(*block_of(wildcards)))
    conda:
        CONDA
    resources:
        mem_mb=grown(1000),
        runtime=grown(lambda wildcards: plan.minutes(*block_of(wildcards))),
    params:
        code=lambda wildcards: plan.block_code(wildcards.study, wildcards.scenario),
        spec=lambda wildcards: spec(**plan.block_spec(*block_of(wildcards))),
    shell:
        command("replication.studies.run_block")


rule summarise_study:
    input:
        data=lambda wildcards: plan.shards(wildcards.study) + plan.data(wildcards.study),
    output:
        "results/summaries/{study}.csv",
    log:
        "logs/summaries/{study}.log",
    wildcard_constraints:
        study=one_of(settings.studies),
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(500),
        runtime=grown(10),
    params:
        code=code("replication.studies.summarise"),
        spec=lambda wildcards: spec(**plan.summary_spec(wildcards.study)),
    shell:
        command("replication.studies.summarise")


rule derive_study:
    input:
        data=lambda wildcards: plan.derived_inputs(wildcards.study),
    output:
        "results/summaries/{study}.csv",
    log:
        "logs/summaries/{study}.log",
    wildcard_constraints:
        study=one_of(heavy),
    conda:
        CONDA
    resources:
        mem_mb=grown(1500),
        runtime=grown(10),
    params:
        code=lambda wildcards: code(
            "replication.studies.derive",
            f"replication.studies.derived.{settings.derived[wildcards.study].module}",
        ),
        spec=lambda wildcards: spec(**plan.derived_spec(wildcards.study)),
    shell:
        command("replication.studies.derive")


use rule derive_study as derive_small_study with:
    wildcard_constraints:
        study=one_of(name for name in settings.derived if name not in heavy),
    localrule: True


rule collect_results:
    input:
        data=lambda wildcards: summaries(available.reproducible())
        + available.data(available.runnable(plan.studies)),
    output:
        "results/summary.csv",
        "results/cells.csv",
        "results/provenance.json",
    log:
        "logs/collect.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(500),
        runtime=grown(10),
    params:
        code=code("replication.studies.collect"),
        spec=lambda wildcards: spec(
            workflow={"snakemake": metadata.version("snakemake")},
            counted={name: one.stream for name, one in settings.studies.items() if one.counted},
            config=settings.model_dump(
                mode="json",
                include={"format", "seed", "scale", "studies", "derived", "datasets", "testbeds"},
                exclude_defaults=True,
            ),
        ),
    shell:
        command("replication.studies.collect")


for name in (name for name, study in settings.studies.items() if study.optional):

    rule:
        name:
            name
        input:
            summaries([name]),
        localrule: True
