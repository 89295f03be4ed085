# Analyse the user's own experiments.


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


rule experiments:
    input:
        expand("results/experiments/{name}.json", name=settings.experiments),
    localrule: True
