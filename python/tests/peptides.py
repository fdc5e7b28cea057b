"""Two short peptides that writhe in a periodic box, as files and as arrays. Lengths are in nm."""

import numpy as np

RESIDUES = 5  # in a chain
NAMES = ("N", "CA", "C", "O", "CB", "OG")
CHAIN = RESIDUES * len(NAMES)
WATERS = 4
# Both are narrower than twice a chain's length, so the minimum image is often not the plain distance.
BOXES = {"cube": np.diag([2.0, 2.0, 2.0]), "skewed": np.array([[2.0, 0, 0], [0, 2.0, 0], [1.0, 1.0, np.sqrt(2)]])}


def place(a, b, c, length, angle, torsion):
    """Returns the atom that is bonded to c, at an angle to b and a torsion to a."""
    along = (c - b) / np.linalg.norm(c - b)
    normal = np.cross(b - a, along)
    normal /= np.linalg.norm(normal)
    across = np.cos(torsion) * np.cross(normal, along) + np.sin(torsion) * normal
    return c + length * (np.sin(angle) * across - np.cos(angle) * along)


def chain(torsions):
    """Returns the atoms of polyserine, from each residue's φ, ψ and χ."""
    atoms, (n, ca, c) = [], np.array([[0, 0, 0], [0.146, 0, 0], [0.2, 0.14, 0]])
    for phi, psi, chi in torsions:
        n = place(n, ca, c, 0.133, 2.03, psi)
        if atoms:
            atoms[-3] = place(n, ca, c, 0.123, 2.1, np.pi)
        ca = place(ca, c, n, 0.146, 2.12, np.pi)
        c = place(c, n, ca, 0.152, 1.94, phi)
        cb = place(c, n, ca, 0.153, 1.92, -2.14)
        atoms += [n, ca, c, place(n, ca, c, 0.123, 2.1, 0), cb, place(n, ca, cb, 0.142, 1.94, chi)]
    return np.array(atoms)


def trajectory(frames=150):
    """Returns frames × atoms × 3, with whole chains, to the digits that a PDB file holds."""
    rng = np.random.default_rng(0)
    state, result = rng.normal(size=(2, RESIDUES + 1, 3)), []
    for _ in range(frames):
        state = 0.9 * state + np.sqrt(1 - 0.9**2) * rng.normal(size=state.shape)
        result.append(np.concatenate([chain([-2.0, 2.4, 1.0] + 0.5 * s[1:]) + 0.5 * s[0] for s in state]))
    return np.round(result + rng.normal(scale=0.005, size=np.shape(result)), 4)


def solvated(frames):
    """Puts water before the peptides, so that every atom gets another number."""
    water = np.broadcast_to(np.linspace(0.1, 1.3, 3 * WATERS).reshape(-1, 3), (len(frames), WATERS, 3))
    return np.concatenate([water, frames], axis=1)


def wrapped(frames, box):
    """Moves each atom into the box, and so splits the chains."""
    return frames - np.floor(frames @ np.linalg.inv(box)) @ box


def write(path, frames, box):
    """Writes a PDB file. Any atoms before the peptides' are water."""
    waters = frames.shape[1] - 2 * CHAIN
    atoms = [("O", "HOH", "W", i + 1) for i in range(waters)]
    atoms += [(name, "SER", label, i + 1) for label in "AB" for i in range(RESIDUES) for name in NAMES]
    lengths = np.linalg.norm(box, axis=1)
    angles = [np.degrees(np.arccos(box[i] @ box[j] / lengths[i] / lengths[j])) for i, j in ((1, 2), (0, 2), (0, 1))]
    lines = ["CRYST1{:9.3f}{:9.3f}{:9.3f}{:7.2f}{:7.2f}{:7.2f} P 1           1".format(*10 * lengths, *angles)]
    for number, frame in enumerate(frames, 1):
        lines.append(f"MODEL     {number:4d}")
        for serial, ((name, residue, label, place), (x, y, z)) in enumerate(zip(atoms, 10 * frame, strict=True), 1):
            lines.append(f"ATOM  {serial:5d}  {name:<3} {residue} {label}{place:4d}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           {name[0]}")
        lines.append("ENDMDL")
    path.write_text("\n".join(lines) + "\n")
    return path
