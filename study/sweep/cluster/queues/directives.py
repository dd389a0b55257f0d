"""Make a job ask its queue for what it uses, once. What the user asks for always stands.

Each function edits the arguments of one of dask-jobqueue's job classes in place.
"""

import math
import re
from typing import Any

from dask.utils import parse_bytes

EXTRA, SKIP = "job_extra_directives", "job_directives_skip"
_MEBIBYTE = 2**20
_DISK = "1GB"  # workers keep only their logs on the node
# dask-jobqueue's directives, each with the ways in which a user may give the same.
_SAME_DIRECTIVE = {
    "slurm": {
        "#SBATCH --cpus-per-task": r"-c|--cpus-per-task",
        "#SBATCH --mem": r"--mem(-per-[cg]pu)?[= ]",
        "#SBATCH -t ": r"-t|--time[= ]",
        "#SBATCH -o ": r"-o|--output",
        "#SBATCH -e ": r"-e|--error",
    },
    "pbs": {"#PBS -l walltime": r"-l.*\bwalltime=", "#PBS -o ": "-o ", "#PBS -e ": "-e "},
    "sge": {"#$ -l h_rt": r"-l.*\bh_rt=", "#$ -o ": "-o ", "#$ -e ": "-e "},
    "lsf": {
        "#BSUB -n ": "-n ",
        "#BSUB -M ": "-M ",
        "#BSUB -W ": "-W ",
        '#BSUB -R "span': r"-R.*span\[",
        "#BSUB -o ": "-oo? ",
        "#BSUB -e ": "-eo? ",
    },
    "oar": {"#OAR -l ": "-l |--resource"},
}


def complete_requests(kind: str, job: dict[str, Any]) -> None:
    """Add the requests that dask-jobqueue leaves out, and drop its own where the user has one."""
    if kind == "htcondor":
        _complete_htcondor(job)
        return
    for ours, theirs in _SAME_DIRECTIVE["pbs" if kind == "moab" else kind].items():
        if any(re.search(rf"(^|\s)({theirs})", directive) for directive in job[EXTRA]):
            job[SKIP].append(ours)
    if kind == "sge":
        _complete_sge(job)
    elif kind in ("pbs", "moab"):
        _complete_pbs(job, "ncpus=" if kind == "pbs" else "nodes=1:ppn=")


def _complete_htcondor(job: dict[str, Any]) -> None:
    job["disk"] = job["disk"] or _DISK
    given = {key.replace("_", "").lower() for key in job[EXTRA]}
    for ours in ("RequestCpus", "RequestMemory", "RequestDisk"):
        if ours.lower() in given:
            job[SKIP].append(ours)


def _complete_sge(job: dict[str, Any]) -> None:
    """SGE counts memory by the slot. `h_vmem` would cap addresses, which Python maps freely."""
    given = " ".join([*job[EXTRA], job["resource_spec"] or ""])
    slots = re.search(r"-pe\s+\S+\s+(\d+)", given)
    if job["cores"] > 1 and not re.search(r"-pe\s|\b(slots|num_proc|n?cpus?)=", given):
        _add(job, "#$", f"-pe smp {job['cores']}")
    if not re.search(r"\b(\w*(mem|rss|ram)\w*|[hs]_data|virtual_free|vf|mf)=", given):
        each = _mebibytes(job) / (int(slots[1]) if slots else job["cores"])
        _add(job, "#$", f"-l mem_free={math.ceil(each)}M")


def _complete_pbs(job: dict[str, Any], cores_request: str) -> None:
    """dask-jobqueue asks for nothing beside a `resource_spec`, and twice beside a directive."""
    given = " ".join([*job[EXTRA], job["resource_spec"] or ""])
    if job["resource_spec"] is None:
        if not re.search(r"\b(select|nodes|ncpus|procs|p?v?mem)=", given):
            return
        job[SKIP].append("#PBS -l select")
    memory = [] if re.search(r"\bp?v?mem=", given) else [f"mem={_mebibytes(job)}mb"]
    cores = [] if re.search(r"\b(ncpus|ppn|procs)=", given) else [job["cores"]]
    if "select=" in given:  # PBS Pro takes them only inside its chunk
        _extend(job, "select", [*(f"ncpus={count}" for count in cores), *memory])
        return
    if "nodes=" in given:
        _extend(job, "nodes", [f"ppn={count}" for count in cores])
        cores = []
    for request in (*(f"{cores_request}{count}" for count in cores), *memory):
        _add(job, "#PBS", f"-l {request}")


def _extend(job: dict[str, Any], resource: str, requests: list[str]) -> None:
    def extended(text: str) -> str:
        return re.sub(rf"\b{resource}=[^,+\s'\"]+", lambda own: ":".join([own[0], *requests]), text)

    job[EXTRA] = [extended(directive) for directive in job[EXTRA]]
    job["resource_spec"] = job["resource_spec"] and extended(job["resource_spec"])


def _add(job: dict[str, Any], prefix: str, directive: str) -> None:
    if not any(skipped in f"{prefix} {directive}" for skipped in job[SKIP]):
        job[EXTRA].append(directive)


def _mebibytes(job: dict[str, Any]) -> int:
    return math.ceil(parse_bytes(job["memory"]) / _MEBIBYTE)
