# Tables, figures and the verdict, all from the summaries.


rule build_table:
    input:
        data=lambda wildcards: summaries(
            available.for_table(settings.tables[wildcards.name].studies)
        ),
    output:
        report("results/tables/{name}.csv", caption=CAPTION, category="Tables"),
        multiext("results/tables/{name}", ".md", ".tex"),
    log:
        "logs/tables/{name}.log",
    wildcard_constraints:
        name=one_of(settings.tables),
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(200),
        runtime=grown(5),
    params:
        code=code("replication.exhibits.table"),
        spec=lambda wildcards: spec(
            name=wildcards.name,
            table=settings.tables[wildcards.name].model_dump(mode="json"),
            titles=titles(settings.tables[wildcards.name].studies),
        ),
        caption=lambda wildcards: plain_rst(settings.tables[wildcards.name].title),
    shell:
        command("replication.exhibits.table")


rule plot_figure:
    input:
        data=lambda wildcards: [
            *summaries(settings.figures[wildcards.name].studies),
            *plan.figure_shards(wildcards.name),
            *own.figure_shards(wildcards.name),
        ],
    output:
        "figures/{name}.pdf",
        report("figures/{name}.png", caption=CAPTION, category="Figures"),
    log:
        "logs/figures/{name}.log",
    wildcard_constraints:
        name=one_of(settings.figures),
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(500),
        runtime=grown(5),
    params:
        code=lambda wildcards: code(
            "replication.exhibits.plot",
            f"replication.exhibits.figures.{settings.figures[wildcards.name].module}",
        ),
        spec=lambda wildcards: spec(
            name=settings.figures[wildcards.name].module,
            at=settings.figures[wildcards.name].at,
            titles=titles(settings.figures[wildcards.name].studies),
        ),
        caption=lambda wildcards: plain_rst(settings.figures[wildcards.name].caption),
    shell:
        command("replication.exhibits.plot")


rule check_replication:
    input:
        data=lambda wildcards: [
            PUBLISHED,
            *summaries(available.judged()),
            *available.data(available.judged()),
        ],
    output:
        report("results/replication.csv", caption=CAPTION, category="Verdict"),
    log:
        "logs/replication.log",
    localrule: True
    conda:
        CONDA
    threads: 4
    resources:
        mem_mb=grown(2000),
        runtime=grown(30),
    params:
        code=code("replication.exhibits.causes"),
        spec=lambda wildcards: spec(
            **settings.model_dump(mode="json", include={"seed", "tables", "notes"}),
            studies=plan.recipe(available.judged()),
            missing=available.missing(plan.studies),
        ),
        caption="Each published number, with ours, its z-score and its verdict.",
    shell:
        command("replication.exhibits.causes")
