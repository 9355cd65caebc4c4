#!/bin/bash
# A sweep as one MPI job:  sbatch mpi.sbatch sweep.yaml
# Edit the settings to suit your cluster, or let `evo-hpc submit` fill them in.

# --- settings
#SBATCH --job-name=evo-hpc
#SBATCH --ntasks=64
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

run=(python -m evo_hpc run "${1:?give a sweep file}")
launcher=(srun)  # MPICH from pip or conda needs (srun --mpi=pmi2)
requeues=100  # how often to come back after the wall time
# --- end of settings

# SLURM warns only this shell, which passes the warning on and waits until the work is saved.
child= warned=
leave() {
    if [[ $warned && $1 != [02] && ${SLURM_RESTART_COUNT:-0} -lt $requeues ]]; then
        scontrol requeue "$SLURM_JOB_ID"
    fi
    exit "$1"
}
# A launcher that is a shell script with no trap, as Intel's mpirun is, would die of the signal and
# leave its ranks running. So the signal goes to the program that the script has started.
signal_launcher() {
    local started= each caught
    if [[ $(readlink "/proc/$1/exe") =~ /(ba|da|k|z|t?c)?sh$ ]]; then
        caught=$(sed -n 's/^SigCgt:\s*//p' "/proc/$1/status") || true
        (( 16#${caught:-0} >> ($(kill -l USR1) - 1) & 1 )) || started=$(pgrep -P "$1") || true
    fi
    for each in $started; do signal_launcher "$each"; done
    [[ $started ]] || kill -USR1 "$1" || true
}
stop() { if [[ $child ]]; then signal_launcher $child; else leave 75; fi; }
trap 'warned=yes; stop' USR1
trap stop TERM

# --- setup
# module load python openmpi
# --- end of setup

"${launcher[@]}" "${run[@]}" &
child=$!
while wait $child; status=$?; kill -0 $child 2>/dev/null; do :; done
leave $status
