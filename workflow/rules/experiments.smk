# Analyse the user's own experiments.


rule analyze_experiment:
    input:
        data=lambda wildcards: settings.experiments[wildcards.name].files,
        code=[*code("analysis.job"), PACKAGE / "analysis" / "page.html"],
    output:
        multiext("results/experiments/{name}", ".json", ".html", ".txt"),
    log:
        "logs/experiments/{name}.log",
    wildcard_constraints:
        name=one_of(settings.experiments),
    resources:
        # Text and compressed files grow about this much in memory.
        mem_mb=grown(lambda wildcards: 1000 + 10 * settings.experiments[wildcards.name].megabytes),
        runtime=grown(30),
    params:
        spec=lambda wildcards: settings.experiments[wildcards.name].model_dump_json(
            exclude={"file"}
        ),
    shell:
        command("analysis.job")


rule experiments:
    input:
        expand("results/experiments/{name}.json", name=settings.experiments),
    localrule: True
