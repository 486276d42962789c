#!/usr/bin/env bash
# Start a one-node Slurm, run a sweep on it, compare that with the serial sweep, and stop Slurm.
# Needs root and Debian's slurm-wlm, munge, iproute2 and procps. It runs in a network namespace of its own, so that the
# daemons listen on loopback only, and keeps all their files in a temporary folder.
set -euo pipefail
[ "${1:-}" = inside ] || exec unshare --net "$0" inside

python=${PYTHON:-$(cd "$(dirname "$0")/.." && pwd)/.venv/bin/python}
work=$(mktemp -d)
daemons=()
stop() {
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap stop EXIT
chmod 755 "$work"
cd "$work"

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # Slurm's resolver wants an address besides 127.0.0.1.

export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MpiDefault=none
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8192
PartitionName=main Nodes=node Default=YES State=UP
CONF

mungekey --create --keyfile=munge.key
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" >munged.log 2>&1 &
daemons+=($!)
sleep 1
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N node >slurmd.log 2>&1 &
daemons+=($!)
for attempt in $(seq 30); do
    [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && break
    [ "$attempt" = 30 ] && { tail ./*.log; exit 1; }
    sleep 1
done

sweep=(-m toolkit --multirun strategy=greedy,optimal cost.idle=1,50)
timeout 300 "$python" "${sweep[@]}" hydra/launcher=slurm output=slurm
"$python" "${sweep[@]}" output=serial >/dev/null
"$python" - <<'PYTHON'
from pathlib import Path

import toolkit

slurm, serial = (
    [(run.schedule, run.estimate) for file in sorted(Path(name).glob("*/results.json")) for run in toolkit.load(file)]
    for name in ("slurm", "serial")
)
assert len(slurm) == 4 and slurm == serial, "The sweeps differ."
print("Slurm gave the same schedules and costs as the serial sweep.")
PYTHON

# Slurm warns a job some time before its limit, here about a minute after the start.
# The third job is killed outright.
(sleep 20; pkill -KILL --newest --full "submitit.core._submit $work") &
long=(strategy=greedy problem.blocks=2,2000,2001 hydra.launcher.cpus_per_task=1 hydra.launcher.timeout_min=3 hydra.launcher.signal_delay_s=120)
timeout 300 "$python" -m toolkit --multirun "${long[@]}" hydra/launcher=slurm output=late >/dev/null || [ $? = 1 ]
"$python" - <<'PYTHON'
import toolkit

quick, late, killed = toolkit.load("late")
assert [run.status for run in (quick, late, killed)] == ["finished", "unfinished", "failed"]
assert late.schedule and "time-out" in late.reason
print("A job that timed out kept its best schedule, and a killed one cost no other.")
PYTHON
echo "Jobs that Slurm completed: $(scontrol show jobs | grep -c JobState=COMPLETED)"
