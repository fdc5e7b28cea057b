"""Hands MDTraj and MDAnalysis objects to the command, which computes their features as it does for files.

The frames go into a TRR file. The atoms go into a PDB file with the first frame, so that bonds that the object lacks
can be found from the positions.
"""

import math
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from koopgrad._job import Job

_ANGSTROM = 0.1  # nm
# The time step, in ps, that MDAnalysis reads from a DCD file whose writer did not know it.
_PLACEHOLDER_STEP = 0.04888821
_TRR_MAGIC = struct.pack(">3i", 1993, 13, 12) + b"GMX_trn_file"
_SERIAL_BASE = 36  # five digits then number 60 million atoms


class _Atom(NamedTuple):
    name: str
    element: str
    residue: str
    number: int
    insertion: str
    chain: str
    chain_index: int


class _Frame(NamedTuple):
    """Lengths are in nm, and the time is in ps. It is 0 throughout if it is not known."""

    positions: NDArray[Any]
    box: NDArray[Any] | None
    time: float


class _System(NamedTuple):
    atoms: list[_Atom]
    bonds: list[tuple[int, int]]
    frames: Iterator[_Frame]


def is_molecule(run: object) -> bool:
    """Reports whether it is an MDTraj Trajectory, or an MDAnalysis Universe or AtomGroup."""
    analysis = sys.modules.get("MDAnalysis")
    return _is_mdtraj(run) or (analysis is not None and isinstance(run, analysis.Universe | analysis.AtomGroup))


def _is_mdtraj(run: object) -> bool:
    mdtraj = sys.modules.get("mdtraj")
    return mdtraj is not None and isinstance(run, mdtraj.Trajectory)


def stage(job: Job, run: Any, label: str) -> str:
    """Writes a trajectory, and returns its word. The first gives the topology, unless the caller has named one."""
    system = _from_mdtraj(run, label) if _is_mdtraj(run) else _from_mdanalysis(run, label)
    first = None
    with (job.folder / f"{label}.trr").open("wb") as file:
        for frame in system.frames:
            first = first or frame
            file.write(_trr_frame(frame))
    if first is None or not system.atoms:
        raise ValueError(f"{label} has no frames, or no atoms")
    _stage_topology(job, system, first, label)
    return job.alias(f"{label}.trr", label)


def _stage_topology(job: Job, system: _System, first: _Frame, label: str) -> None:
    names = "\n".join(f"{atom.residue} {atom.name}" for atom in system.atoms)
    record = job.folder / "atoms.txt"
    if record.exists() and record.read_text(encoding="utf-8") != names:
        raise ValueError(f"{label} has other atoms than the first trajectory, or has them in another order")
    if "top" not in job.settings:
        record.write_text(names, encoding="utf-8")
        _write_pdb(job.folder / "topology.pdb", system, first)
        job.settings["top"] = job.alias("./topology.pdb", f"the topology of {label}")


def _from_mdtraj(trajectory: Any, label: str) -> _System:
    if trajectory.topology is None:
        raise ValueError(f"{label} has no topology")
    atoms = []
    for atom in sorted(trajectory.topology.atoms, key=lambda atom: atom.index):
        residue, element = atom.residue, getattr(atom.element, "symbol", "")
        chain = getattr(residue.chain, "chain_id", None) or ""
        # MDTraj also calls an element that it cannot tell a virtual site, so the name must decide.
        atoms.append(_Atom(atom.name, element.replace("VS", ""), residue.name, residue.resSeq, "", chain, residue.chain.index))
    bonds = [(bond[0].index, bond[1].index) for bond in trajectory.topology.bonds]
    boxes, count = trajectory.unitcell_vectors, trajectory.n_frames
    # Where a file has no times, MDTraj counts the frames in whole numbers.
    times = trajectory.time if trajectory.time.dtype.kind == "f" else np.zeros(count)
    frames = (_Frame(trajectory.xyz[i], None if boxes is None else boxes[i], times[i]) for i in range(count))
    return _System(atoms, bonds, frames)


def _from_mdanalysis(run: Any, label: str) -> _System:
    group = run.atoms
    if not all(hasattr(group, attribute) for attribute in ("names", "resnames", "resids")):
        raise ValueError(f"{label} does not name its atoms and residues; make the Universe with a topology")
    if not hasattr(group.universe, "trajectory"):
        raise ValueError(f"{label} has no trajectory")
    group = group.universe.atoms[np.unique(group.indices)]  # in the topology's order, and the same in every frame

    def optional(attribute: str) -> Any:
        return getattr(group, attribute, [""] * len(group))

    chains = [chain or segment for chain, segment in zip(optional("chainIDs"), optional("segids"))]
    columns = group.names, optional("elements"), group.resnames, group.resids, optional("icodes"), chains, group.segindices
    bonds = []
    if hasattr(group.universe, "bonds") and len(group.universe.bonds):
        places = np.full(len(group.universe.atoms), -1)
        places[group.indices] = np.arange(len(group))
        bonds = [(a, b) for a, b in places[group.universe.bonds.indices].tolist() if min(a, b) >= 0]
    return _System([_Atom(*fields) for fields in zip(*columns)], bonds, _mdanalysis_frames(group))


def _mdanalysis_frames(group: Any) -> Iterator[_Frame]:
    """Leaves the reader at the frame where it was."""
    reader = group.universe.trajectory
    current = reader.ts.frame
    try:
        for step in reader:
            if not step.has_positions:
                continue
            is_timed = bool({"time", "dt"} & step.data.keys()) and not math.isclose(step.data.get("dt", 0), _PLACEHOLDER_STEP, rel_tol=1e-5)
            box = None if step.dimensions is None else step.triclinic_dimensions * _ANGSTROM
            yield _Frame(group.positions * _ANGSTROM, box, step.time if is_timed else 0)
    finally:
        reader[current]


def _trr_frame(frame: _Frame) -> bytes:
    box = b"" if frame.box is None else frame.box.astype(">f4").tobytes()
    positions = frame.positions.astype(">f4").tobytes()
    # The sizes of the ten blocks that a frame may have; the atoms, step and energies; the time and λ.
    sizes = 0, 0, len(box), 0, 0, 0, 0, len(positions), 0, 0
    return _TRR_MAGIC + struct.pack(">13i2f", *sizes, len(frame.positions), 0, 0, frame.time, 0) + box + positions


def _write_pdb(path: Path, system: _System, frame: _Frame) -> None:
    serials = [f"{np.base_repr(i, _SERIAL_BASE):>5}" for i in range(len(system.atoms))]
    lines = [] if frame.box is None else [_cell_record(frame.box)]
    previous = system.atoms[0]
    for serial, atom, position in zip(serials, system.atoms, (frame.positions / _ANGSTROM).tolist()):
        if (atom.chain_index, atom.chain) != (previous.chain_index, previous.chain):
            lines.append("TER")
        chain = atom.chain if len(atom.chain) == 1 else ""  # The command names the others A, B, …
        number = atom.number if -1000 < atom.number < 10_000 else atom.number % 10_000
        place = "".join(f"{value:8.3f}"[:8] for value in position)
        lines.append(f"ATOM  {serial} {atom.name:4.4} {atom.residue:4.4}{chain:1}{number:4}{atom.insertion:1.1}   {place}{atom.element:>24.2}")
        previous = atom
    lines += [f"CONECT{serials[a]}{serials[b]}" for a, b in system.bonds]
    path.write_text("\n".join([*lines, "END", ""]), encoding="ascii", errors="replace")


def _cell_record(box: NDArray[Any]) -> str:
    lengths = np.linalg.norm(box, axis=1)
    angles = [math.atan2(np.linalg.norm(np.cross(box[i], box[j])), box[i] @ box[j]) for i, j in ((1, 2), (0, 2), (0, 1))]
    edges = "".join(f"{length / _ANGSTROM:9.3f}"[:9] for length in lengths)
    return "CRYST1" + edges + "".join(f"{math.degrees(angle) or 90:7.2f}" for angle in angles)
