# ./reproduce --workflow-profile slurm --config replications=100000
# Every rule states its own memory and time. Name your site's account and partition here:
# default-resources: {slurm_account: my-account, slurm_partition: my-partition}
executor: slurm
jobs: 200
latency-wait: 60
rerun-incomplete: true
nolock: true
scheduler: greedy
show-failed-logs: true
quiet: [host, reason]
