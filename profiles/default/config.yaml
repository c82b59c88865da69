# Snakemake finds this profile by itself, because its folder stands beside the Snakefile.
cores: all
# Outputs are written atomically, so a job that was cut off simply runs again.
rerun-incomplete: true
# Snakemake's own lock outlives a killed run.
nolock: true
scheduler: greedy
show-failed-logs: true
quiet: [host, reason]
