#!/bin/bash
# Runs a sweep's client and scheduler as a job, so that it outlives your login:
#   sbatch deploy/slurm/sweep.sbatch SPEC STORE CLUSTER_FILE
# Submit it again to resume. `study` must be on PATH when you submit.
#SBATCH --job-name=trace-study
#SBATCH --cpus-per-task=1
#SBATCH --mem=1G
#SBATCH --time=24:00:00
#SBATCH --requeue
set -euo pipefail

exec study run --output "${2:?give the store}" --cluster "${3:?give the cluster file}" -- "$1"
