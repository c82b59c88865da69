use rule summarise as summarise_kcb2001 with:
    input:
        shards=shards("kcb2001")
        + published("kcb2001")
        + results("kcb2000_design", "kcb2000_confirmation"),
        code=code("engine.steps", "kcb2001.summarise"),
    output:
        tables=results(
            "kcb2001_table1",
            "kcb2001_convergence",
            "kcb2001_replicates",
            "kcb2001_savings",
        ),
    log:
        f"{WORK}/logs/summarise/kcb2001.log",
    params:
        study="kcb2001",


use rule draw as draw_kcb2001 with:
    input:
        tables=rules.summarise_kcb2001.output.tables,
        code=code("engine.drawing", "kcb2001.figures"),
    output:
        figures=figures("kcb2001", "kcb2001_power", "kcb2001_convergence"),
    log:
        f"{WORK}/logs/draw/kcb2001.log",
    params:
        study="kcb2001",
