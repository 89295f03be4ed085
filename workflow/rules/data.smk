# Find or download public data, and convert it to parquet.


checkpoint retrieve_dataset:
    """It succeeds even without the data: its output says whether they were found."""
    input:
        data=[],
    output:
        availability.STATUS,
    log:
        "logs/data/retrieve_{dataset}.log",
    wildcard_constraints:
        dataset=one_of(settings.datasets),
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(500),
        runtime=grown(120),
    params:
        spec=lambda wildcards: spec(
            name=wildcards.dataset,
            dataset=plan.dataset(wildcards.dataset),
            data_dir=settings.data_dir,
            offline=settings.offline,
        ),
    shell:
        command("replication.datasets.retrieve")


rule convert_dataset:
    input:
        data=lambda wildcards: available.status_file(wildcards.dataset),
    output:
        "data/{dataset}.parquet",
    log:
        "logs/data/convert_{dataset}.log",
    wildcard_constraints:
        dataset=one_of(settings.datasets),
    conda:
        CONDA
    resources:
        mem_mb=grown(1000),
        runtime=grown(30),
    params:
        code=code("replication.datasets.convert"),
        spec=lambda wildcards: spec(name=wildcards.dataset, dataset=plan.dataset(wildcards.dataset)),
    shell:
        command("replication.datasets.convert")


rule calibrate_testbed:
    input:
        data=lambda wildcards: available.stand_by(wildcards.name)
        or f"data/{settings.testbeds[wildcards.name].dataset}.parquet",
    output:
        "data/{name}.parquet",
    log:
        "logs/data/calibrate_{name}.log",
    wildcard_constraints:
        name=one_of(settings.testbeds),
    conda:
        CONDA
    resources:
        mem_mb=grown(2000),
        runtime=grown(30),
    params:
        code=code("replication.datasets.calibrate"),
        spec=lambda wildcards: spec(
            testbed=settings.testbeds[wildcards.name].model_dump(),
            dataset=plan.dataset(settings.testbeds[wildcards.name].dataset),
            fitted=not available.stand_by(wildcards.name),
            seed=settings.seed,
        ),
    shell:
        command("replication.datasets.calibrate")
