# Analyse the user's own experiments, and list them on one page.


rule analyze_experiment:
    input:
        data=lambda wildcards: settings.experiments[wildcards.name].files,
    output:
        multiext("results/experiments/{name}", ".json", ".html", ".txt"),
    log:
        "logs/experiments/{name}.log",
    wildcard_constraints:
        name=one_of(settings.experiments),
    conda:
        CONDA
    resources:
        # Text and compressed files grow about this much in memory.
        mem_mb=grown(lambda wildcards: 1000 + 10 * settings.experiments[wildcards.name].megabytes),
        runtime=grown(30),
    params:
        code=code("analysis.commands.job"),
        spec=lambda wildcards: settings.experiments[wildcards.name].model_dump_json(
            exclude_defaults=True
        ),
    shell:
        command("analysis.commands.job")


# Its files stand beside the experiments' folder, so that no experiment can have their name.
rule list_experiments:
    input:
        data=expand("results/experiments/{name}.json", name=settings.experiments),
        pages=expand("results/experiments/{name}.html", name=settings.experiments),
    output:
        multiext("results/experiments", ".csv", ".html", ".txt"),
    log:
        "logs/experiments.log",
    localrule: True
    conda:
        CONDA
    params:
        code=code("analysis.commands.overview"),
        spec=spec(experiments=list(settings.experiments)),
    shell:
        command("analysis.commands.overview")


rule experiments:
    input:
        experiments_target,
    localrule: True
