use rule summarise as summarise_stopping with:
    input:
        shards=shards("stopping"),
        code=code("engine.steps", "stopping.summarise"),
    output:
        tables=results("stopping"),
    log:
        f"{WORK}/logs/summarise/stopping.log",
    params:
        study="stopping",


use rule draw as draw_stopping with:
    input:
        tables=rules.summarise_stopping.output.tables,
        code=code("engine.drawing", "stopping.figures"),
    output:
        figures=figures("stopping", "stopping"),
    log:
        f"{WORK}/logs/draw/stopping.log",
    params:
        study="stopping",
