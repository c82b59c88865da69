use rule summarise as summarise_kcb2000 with:
    input:
        shards=shards("kcb2000") + published("kcb2000"),
        code=code("engine.steps", "kcb2000.summarise"),
    output:
        tables=results(
            "kcb2000_tables",
            "kcb2000_readings",
            "kcb2000_confirmation",
            "kcb2000_design",
            "kcb2000_systems",
            "kcb2000_unconditional",
            "kcb2000_zeros",
            "kcb2000_least_resamples",
        ),
    log:
        f"{WORK}/logs/summarise/kcb2000.log",
    params:
        study="kcb2000",


use rule draw as draw_kcb2000 with:
    input:
        tables=rules.summarise_kcb2000.output.tables,
        code=code("engine.drawing", "kcb2000.figures"),
    output:
        figures=figures(
            "kcb2000",
            "kcb2000_size",
            "kcb2000_power",
            "kcb2000_design",
            "kcb2000_variants",
            "kcb2000_systems",
            "kcb2000_readings",
        ),
    log:
        f"{WORK}/logs/draw/kcb2000.log",
    params:
        study="kcb2000",
