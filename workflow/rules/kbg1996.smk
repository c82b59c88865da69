use rule summarise as summarise_kbg1996 with:
    input:
        shards=shards("kbg1996") + published("kbg1996"),
        code=code("engine.steps", "kbg1996.summarise"),
    output:
        tables=results(
            "kbg1996_rejections",
            "kbg1996_erlang",
            "kbg1996_fits",
            "kbg1996_pair",
            "kbg1996_equal_level",
            "kbg1996_chi_square",
        ),
    log:
        f"{WORK}/logs/summarise/kbg1996.log",
    params:
        study="kbg1996",


use rule draw as draw_kbg1996 with:
    input:
        tables=rules.summarise_kbg1996.output.tables,
        code=code("engine.drawing", "kbg1996.figures"),
    output:
        figures=figures(
            "kbg1996",
            "kbg1996_figure1",
            "kbg1996_figure2",
            "kbg1996_figure3",
        ),
    log:
        f"{WORK}/logs/draw/kbg1996.log",
    params:
        study="kbg1996",
