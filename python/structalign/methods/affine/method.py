"""Finding the affine model's landmarks, in the paper's three steps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import StructAlignError, warn
from ...base.record import figure
from ...geometry.superposition import fit, fit_to_mean, gather, squared_distances
from ...model import traces
from ...model.aligned import Aligned, Details
from ..base import Method, align_pair, option
from ..members import Members
from ..tracks import on_a_line
from .matching import GapCosts, match, superposed_rigidly
from .model import AffineModel, AffineParts, curvature, map_between, solve

_FEWEST = 8  # landmarks that a rescue must leave
_REMEDY = "Leave out the least similar structure, or use method posterior"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AffineDetails(Details):
    """`landmarks` is landmarks x chains; `landmark_counts` has their number after each round.

    `affine_maps` (4 x 4, for column vectors) and `parts` take each chain into the first one's space.
    `references` are the members that steps 1 and 2 matched the others to. `rescued` tells that the
    paper's steps left too few landmarks, so that step 2 was done again from rigid fits; `rescue` says so
    in words. `gap_scale` multiplied the gap penalties from there on, and is 1 unless even that failed.
    """

    landmarks: Ints
    landmark_counts: tuple[int, ...]
    references: tuple[int, int]
    rescued: bool
    model: AffineModel
    affine_maps: Floats
    parts: tuple[AffineParts, ...]
    largest_shear: float = figure("Largest shear", ".1%", "of any axis, in the maps onto the first chain")
    bond_length_rms: float | None = figure(
        "Bond lengths", ".2f", "RMS difference between the affine and a rotational model", unit=" Å"
    )
    bond_angle_rms: float | None = figure(
        "Bond angles", ".1f", "the same for the angles between consecutive C-alphas", unit="°"
    )
    gap_scale: float = 1.0
    rescue: str | None = figure("Rescue", "", "a departure from the paper; rescue_share=0 turns it off", None)

    @property
    def variability(self) -> Floats:
        return self.model.variability

    def _affine_maps(self) -> Floats:
        return self.affine_maps


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Affine(Method):
    """Wu et al. 1998: a model that allows each structure scale and shear, and the variability of its landmarks.

    A gap that skips k residues costs opening + extension * (k + `gap_offset`).
    """

    name = "affine"
    _former_defaults: ClassVar = {"model_end_extension": 8.0, "gap_offset": 0}

    curvature_end_extension: float = option(0.01, "β0 of step 1")
    curvature_extension: float = option(0.02, "β1 of step 1")
    coordinate_end_extension: float = option(8.0, "β0 of step 2, in Å²")
    coordinate_extension: float = option(16.0, "β1 of step 2")
    model_end_extension: float = option(4.0, "β0 of step 3")
    model_extension: float = option(8.0, "β1 of step 3")
    curvature_end_opening: float = option(0.0, "α0 of step 1")
    curvature_opening: float = option(0.0, "α1 of step 1")
    end_opening: float = option(0.0, "α0 of steps 2 and 3")
    opening: float = option(0.0, "α1 of steps 2 and 3")
    gap_offset: int = option(1, "1 follows equation 7; 0 charges for skipped residues alone", 0, 1)
    rescue_share: float = option(
        0.3, "fewer landmarks than this share of the shortest chain start a rescue; 0 for none", 0, 1
    )
    max_iterations: int = option(20, "the most rounds of step 3", 0, 10_000)
    start: str | Method | None = option(
        None, "a method whose pairwise alignments replace those by curvature", kind="method"
    )

    def _align_family(self, members: Members) -> Aligned:
        coords, everyone = members.coords, range(len(members))
        enough = max(4, self.rescue_share * members.lengths[0]) if self.rescue_share else 0

        # Step 1: curvatures against the longest structure's.
        longest = closest = len(members) - 1
        landmarks = _common(self._by_curvature(members, longest))
        counts, gap_scale = [len(landmarks)], 1.0

        # Step 2: coordinates against those of the structure closest to that model.
        if len(landmarks) >= enough:
            model = _model_of(members, landmarks)
            misfits = [
                squared_distances(coords[k][landmarks[:, k]], model.in_space_of(k)).sum() for k in everyone
            ]
            closest = int(np.round(misfits, 4).argmin())
            _warn_of_mirror_images(members, landmarks, closest)
            superposed = [model.superpose(coords[k], k, closest) for k in everyone]
            landmarks = _common(match([coords[closest]] * len(members), superposed, self._costs(2)))
        rounds = self._refined(members, landmarks, self._costs(3), enough)
        if rescued := len(rounds[-1]) < enough:
            closest, (landmarks, gap_scale) = 0, self._rescue(members)
            rounds = self._refined(members, landmarks, self._costs(3).with_dear_ends(gap_scale), _FEWEST)
            rounds = rounds[:-1] if len(rounds) > 1 and len(rounds[-1]) < _FEWEST else rounds
        counts, landmarks = counts + [len(step) for step in rounds], rounds[-1]
        if len(landmarks) < enough / 2 or gap_scale > 1:
            warn("affine: these structures have little in common, so the landmarks are poor. Try start=tm")

        points, everywhere = gather(coords, landmarks)
        motions, rigid = fit_to_mean(points, everywhere, points[closest], 50)
        trace, where = traces.complete(landmarks, members.lengths)
        references = int(members.order[longest]), int(members.order[closest])
        details = _details(members, landmarks, rigid, tuple(counts), references)
        if rescued:
            dearer = f", gaps {gap_scale:g} times as dear" if gap_scale > 1 else ""
            details = replace(details, rescued=True, gap_scale=gap_scale, rescue=f"rigid fits{dearer}")
        return members.alignment(self, trace, motions, details=details, consensus=(where, rigid))

    def _refined(self, members: Members, landmarks: Ints, costs: GapCosts, enough: float) -> list[Ints]:
        """Step 3: coordinates against the evolving model, in each structure's own space. Each round's landmarks."""
        rounds = [landmarks]
        while len(rounds) <= self.max_iterations and len(rounds[-1]) >= enough:
            model = _model_of(members, rounds[-1])
            rounds.append(
                _common(match([model.in_space_of(k) for k in range(len(members))], members.coords, costs))
            )
            if np.array_equal(rounds[-2], rounds[-1]):
                break
        return rounds

    def _costs(self, step: int) -> GapCosts:
        opening, end_opening = (
            (self.curvature_opening, self.curvature_end_opening)
            if step == 1
            else (self.opening, self.end_opening)
        )
        extension, end_extension = {
            1: (self.curvature_extension, self.curvature_end_extension),
            2: (self.coordinate_extension, self.coordinate_end_extension),
            3: (self.model_extension, self.model_end_extension),
        }[step]
        terms = 1 + self.gap_offset
        return GapCosts(
            opening + terms * extension, extension, end_opening + terms * end_extension, end_extension
        )

    def _by_curvature(self, members: Members, reference: int) -> Ints:
        if self.start is not None:
            pairs = (
                align_pair(self.start, members.chains[reference], chain).pairs for chain in members.chains
            )
            return np.array([traces.partners_of(pair, members.lengths[reference]) for pair in pairs])
        curvatures = [curvature(chain) for chain in members.chains]
        defined = [np.flatnonzero(np.isfinite(values)) for values in curvatures]
        for chain in (chain for chain, rows in zip(members.chains, defined, strict=True) if len(rows) == 0):
            raise StructAlignError(
                chain.label, "it has no five unbroken residues to take a curvature from", _REMEDY
            )
        lines = [on_a_line(values[rows]) for values, rows in zip(curvatures, defined, strict=True)]
        partners = np.full((len(members), members.lengths[reference]), -1)
        for member, matched in enumerate(match([lines[reference]] * len(lines), lines, self._costs(1))):
            partners[member, defined[reference]] = np.append(defined[member], -1)[matched]
        return partners

    def _rescue(self, members: Members) -> tuple[Ints, float]:
        """Step 2 from rigid fits onto the shortest: landmarks, and how much dearer gaps had to be to get any."""
        reference, costs = members.coords[0], self._costs(2).with_dear_ends()
        superposed = [
            superposed_rigidly(reference, coord, partners, costs)
            for coord, partners in zip(members.coords, self._by_curvature(members, 0), strict=True)
        ]
        for gap_scale in (1.0, 4.0, 16.0, 64.0, 256.0):
            landmarks = _common(
                match([reference] * len(members), superposed, costs.with_dear_ends(gap_scale))
            )
            if len(landmarks) >= min(_FEWEST, len(reference)):
                break
        return landmarks, gap_scale


def _model_of(members: Members, landmarks: Ints) -> AffineModel:
    return solve(gather(members.coords, landmarks)[0], [chain.label for chain in members.chains], _REMEDY)


def _warn_of_mirror_images(members: Members, landmarks: Ints, reference: int) -> None:
    points, everywhere = gather(members.coords, landmarks)
    straight, mirrored = (
        squared_distances(fit(points[reference], cloud, everywhere).apply(cloud), points[reference]).mean(
            axis=1
        )
        for cloud in (points, -points)
    )
    for member in np.flatnonzero(16 * mirrored + 1 < straight):
        names = (members.chains[k].label for k in (member, reference))
        warn("affine: {} is a mirror image of {}, and is not reflected onto it".format(*names))


def _common(partners: Ints) -> Ints:
    """A landmark is a reference point that every structure matches."""
    return partners.T[(partners >= 0).all(axis=0)]


def _details(
    members: Members, landmarks: Ints, rigid: Floats, counts: tuple[int, ...], references: tuple[int, int]
) -> AffineDetails:
    model = _model_of(members, landmarks)
    model = replace(model, matrices=model.matrices[members.rank], offsets=model.offsets[members.rank])
    maps = np.tile(np.eye(4), (len(members), 1, 1))
    for member, matrix in enumerate(maps):
        matrix[:3, :3], matrix[:3, 3] = (
            map_between(model, member, 0).T,
            model.superpose(np.zeros(3), member, 0),
        )
    parts = tuple(model.decompose(member, 0) for member in range(len(members)))
    bonded = (np.diff(landmarks, axis=0) == 1).all(axis=1)
    (lengths, angles), (rigid_lengths, rigid_angles) = (
        _bonds(points, bonded) for points in (model.in_space_of(references[1]), rigid)
    )
    return AffineDetails(
        landmarks=landmarks[:, members.rank],
        landmark_counts=counts,
        references=references,
        rescued=False,
        model=model,
        affine_maps=maps,
        parts=parts,
        largest_shear=max(float(np.abs(part.shear - np.eye(3)).max()) for part in parts),
        bond_length_rms=_rms(lengths - rigid_lengths),
        bond_angle_rms=_rms(angles - rigid_angles),
    )


def _bonds(points: Floats, bonded: np.ndarray) -> tuple[Floats, Floats]:
    """Lengths, and angles in degrees, where landmarks are neighbours in every structure."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    cosines = (steps[1:] * steps[:-1]).sum(axis=1) / np.maximum(lengths[1:] * lengths[:-1], 1e-12)
    return lengths[bonded], np.degrees(np.arccos(cosines.clip(-1, 1)))[bonded[1:] & bonded[:-1]]


def _rms(values: Floats) -> float | None:
    return float(np.sqrt((values**2).mean())) if len(values) else None
