# For a Slurm cluster: see docs/cluster.md. Your partition and account go into config/config.yaml.
# Each rule asks for its own threads, memory, time and GPUs.
executor: slurm
software-deployment-method: [conda]
jobs: 200  # in the queue at a time
local-cores: 2  # of the login node
retries: 3
keep-going: true
latency-wait: 60
scheduler: greedy
max-jobs-per-timespan: 500/5s  # as ./run has it
slurm-requeue: true  # after preemption or the failure of a node

# Short jobs of one rule share a submission, and take turns in it.
resources: {turn: 1}
set-resource-scopes: {turn: local}
group-components:
  label: 10
  scf_runs: 10
  shared_scf: 10
  encode: 10
  optimise: 10
  score: 10
  count_labels: 10
