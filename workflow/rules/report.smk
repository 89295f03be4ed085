# The PDF that says what replicated.


rule compile_report:
    input:
        data=lambda wildcards: [
            PUBLISHED,
            *rules.check_replication.output,
            *summaries(available.runnable(plan.studies)),
            *(path for path in available.exhibits() if path.endswith(".pdf")),
            *sorted(map(str, (ROOT / "paper").glob("*.typ"))),
        ],
    output:
        report("paper/replication.pdf", caption=CAPTION, category="Verdict"),
    log:
        "logs/report.log",
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=grown(1000),
        runtime=grown(10),
    params:
        code=code("replication.exhibits.report.build"),
        spec=lambda wildcards: spec(
            **settings.model_dump(
                mode="json", include={"seed", "claims", "figures", "tables"}, exclude_defaults=True
            ),
            titles=titles([*settings.studies]),
            missing=available.missing(plan.studies),
        ),
        caption="The verdict on the paper's numbers and claims, with every figure and table.",
    shell:
        command("replication.exhibits.report.build")
