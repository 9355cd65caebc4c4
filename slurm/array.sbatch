#!/bin/bash
# A sweep as a job array, which needs no MPI, and then the merge of its shards:
#   id=$(sbatch --parsable array.sbatch sweep.yaml)
#   sbatch --dependency=afterany:$id --wrap 'python -m evo_hpc merge sweep.h5'
# Edit the settings to suit your cluster, or let `evo-hpc submit --array` fill them in.

# --- settings
#SBATCH --job-name=evo-hpc
#SBATCH --array=0-15
#SBATCH --cpus-per-task=1
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

run=(python -m evo_hpc run "${1:?give a sweep file}")
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))/$SLURM_ARRAY_TASK_COUNT
requeues=100  # how often to come back after the wall time
# --- end of settings

# SLURM warns only this shell, which passes the warning on and waits until the work is saved.
child= warned=
leave() {
    if [[ $warned && $1 != [02] && ${SLURM_RESTART_COUNT:-0} -lt $requeues ]]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
    fi
    exit "$1"
}
stop() { if [[ $child ]]; then kill -USR1 $child || true; else leave 75; fi; }
trap 'warned=yes; stop' USR1
trap stop TERM

# --- setup
# module load python
# --- end of setup

"${run[@]}" --shard "$shard" &
child=$!
while wait $child; status=$?; kill -0 $child 2>/dev/null; do :; done
leave $status
