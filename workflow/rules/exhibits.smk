"""Tables, figures and the verdict, all from the summaries."""


rule build_table:
    input:
        data=lambda wildcards: summaries(
            available.for_table(settings.tables[wildcards.name].studies)
        ),
        code=code("exhibits.table"),
    output:
        multiext("results/tables/{name}", ".csv", ".md", ".tex"),
    log:
        "logs/tables/{name}.log",
    wildcard_constraints:
        name=one_of(settings.tables),
    localrule: True
    resources:
        mem_mb=200,
        runtime=5,
    params:
        spec=lambda wildcards: spec(
            name=wildcards.name, table=settings.tables[wildcards.name].model_dump(mode="json")
        ),
    shell:
        command("exhibits.table")


rule plot_figure:
    input:
        data=lambda wildcards: summaries(settings.figures[wildcards.name].studies),
        code=lambda wildcards: code("exhibits.plot", f"exhibits.figures.{wildcards.name}"),
    output:
        multiext("figures/{name}", ".pdf", ".png"),
    log:
        "logs/figures/{name}.log",
    wildcard_constraints:
        name=one_of(settings.figures),
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    params:
        spec=lambda wildcards: spec(name=wildcards.name),
    shell:
        command("exhibits.plot")


rule check_replication:
    input:
        data=lambda wildcards: [
            str(ROOT / "data" / "published.csv"),
            *summaries(available.reproducible()),
        ],
        code=code("exhibits.verdict"),
    output:
        "results/replication.csv",
    log:
        "logs/replication.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    params:
        spec=lambda wildcards: spec(
            **settings.model_dump(mode="json", include={"tables", "notes"}),
            missing=available.missing(plan.studies),
        ),
    shell:
        command("exhibits.verdict")
