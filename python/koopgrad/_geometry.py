"""A molecule's features and their derivatives by its atoms, as `train export --to openmm` describes them.

This runs at every step of a simulation, so each quantity takes one NumPy call for all the features.
"""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# The outer product of two vectors, flattened, times this is their cross product.
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).reshape(9, 3)
_NEIGHBOURS = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=3)))


class Geometry:
    """Every feature is a function of a few arms, which are vectors from one atom to another."""

    def __init__(self, molecule: Mapping[str, Any]) -> None:
        features = molecule["features"]
        self._torsions = _indices([j for j, f in enumerate(features) if "torsion" in f])
        self._distances = _indices([j for j, f in enumerate(features) if "torsion" not in f])
        # The three bonds of each torsion come first, and then the candidates for each distance.
        arms = [(*bond, True) for j in self._torsions for bond in itertools.pairwise(features[j]["torsion"])]
        self._bonds = len(arms)
        counts = []
        for f in (features[j] for j in self._distances):
            arms += [(a, b, f["image"]) for a in f["a"] for b in f["b"]]
            counts.append(len(f["a"]) * len(f["b"]))
        self._tails, self._heads, image = _indices(arms).T.copy()
        self._imaged = np.flatnonzero(image)
        self._owners = np.repeat(np.arange(len(counts)), _indices(counts))
        self._firsts = _indices(np.cumsum(counts) - counts)
        self._columns = np.concatenate([np.repeat(self._torsions, 3), self._distances])
        self._links = _indices([(link["atom"], link["parent"]) for link in molecule["links"]]).reshape(-1, 2)

    @property
    def uses_box(self) -> bool:
        """Whether a periodic box changes the features."""
        return len(self._imaged) + len(self._links) > 0

    def measure(self, positions: Floats, box: Floats | None) -> tuple[Floats, Indices, Floats]:
        """Returns the features, the arms that they depend on, and the derivative of a feature by each of those."""
        if box is not None:
            positions = self._whole(positions, box)
        arms = positions.take(self._heads, axis=0) - positions.take(self._tails, axis=0)
        if box is not None:
            arms[self._imaged] = _nearest_image(arms[self._imaged], box)
        features = np.empty(len(self._torsions) + len(self._distances))
        used, slopes = np.arange(len(self._columns)), np.empty((len(self._columns), 3))
        bonds = self._bonds
        if bonds:
            features[self._torsions] = _torsions(arms[:bonds].reshape(-1, 3, 3), slopes[:bonds].reshape(-1, 3, 3))
        if len(self._distances):
            candidates = arms[bonds:]
            squares = np.einsum("ij,ij->i", candidates, candidates)
            if len(squares) > len(self._distances):
                closest = self._closest(squares)
                used[bonds:], candidates, squares = bonds + closest, candidates[closest], squares[closest]
            lengths = np.sqrt(squares)
            features[self._distances] = lengths
            slopes[bonds:] = candidates / lengths[:, None]
        return features, used, slopes

    def forces(self, gradient: Floats, used: Indices, slopes: Floats, atoms: int) -> Floats:
        """Returns the forces of an energy that has this gradient by the features."""
        pulls = slopes * gradient.take(self._columns)[:, None]
        forces = np.zeros((atoms, 3))
        np.add.at(forces, self._tails.take(used), pulls)
        np.subtract.at(forces, self._heads.take(used), pulls)
        return forces

    def _closest(self, squares: Floats) -> Indices:
        """Returns the first of the shortest candidates for each distance."""
        least = np.minimum.reduceat(squares, self._firsts)
        places = np.where(squares > least.take(self._owners), len(squares), np.arange(len(squares)))
        return _indices(np.minimum.reduceat(places, self._firsts))

    def _whole(self, positions: Floats, box: Floats) -> Floats:
        bonds = positions[self._links[:, 0]] - positions[self._links[:, 1]]
        nearest = _nearest_image(bonds, box)
        if np.array_equal(nearest, bonds):  # as it is, unless the run started from a split molecule
            return positions
        positions = positions.copy()
        for (atom, parent), bond in zip(self._links, nearest, strict=True):
            positions[atom] = positions[parent] + bond
        return positions


def _indices(values: Any) -> Indices:
    return np.asarray(values, dtype=np.intp)


def _nearest_image(vectors: Floats, box: Floats) -> Floats:
    """The box is in OpenMM's reduced form: lower triangular, with an edge in each row."""
    for axis in (2, 1, 0):
        vectors = vectors - np.rint(vectors[:, axis, None] / box[axis, axis]) * box[axis]
    if box[1, 0] == box[2, 0] == box[2, 1] == 0:
        return vectors
    # In a skewed box, that is sure to be the nearest image only if it is short.
    far = np.flatnonzero(np.einsum("ij,ij->i", vectors, vectors) > (box.diagonal().min() / 2) ** 2)
    if len(far):
        images = vectors[far, None] + _NEIGHBOURS @ box
        vectors[far] = images[np.arange(len(far)), np.einsum("ijk,ijk->ij", images, images).argmin(axis=1)]
    return vectors


def _torsions(bonds: Floats, slopes: Floats) -> Floats:
    """Returns the angle about the middle one of each three bonds, and sets slopes to its derivatives by them."""
    normals = (bonds[:, :2, :, None] * bonds[:, 1:, None, :]).reshape(-1, 2, 9) @ _CROSS
    along = bonds @ bonds[:, 1, :, None]  # each bond times the middle one
    square = along[:, 1:2]
    axis = np.sqrt(square)
    products = normals @ normals.transpose(0, 2, 1)
    slopes[:, ::2] = normals * (axis / products.diagonal(axis1=1, axis2=2)[:, :, None])
    slopes[:, 1] = (slopes[:, ::2] * (along[:, ::2] / -square)).sum(axis=1)
    sines = axis[:, 0, 0] * np.einsum("ij,ij->i", bonds[:, 0], normals[:, 1])
    return np.asarray(np.arctan2(sines, products[:, 0, 1]))
