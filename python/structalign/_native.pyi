from collections.abc import Sequence
from typing import TypeAlias, final

from .base.arrays import Floats, Ints

__version__: str

# TM-scores by the fixed and the mobile chain, RMSD, and [R | t] of mobile onto fixed, row by row.
Reported: TypeAlias = tuple[float, float, float, list[float]]

@final
class Backbone:
    def __new__(cls, coord: Floats, sequence: str) -> Backbone: ...
    def posed(self) -> Floats: ...
    def side_chains(self) -> Floats: ...
    def segments(self) -> list[int]: ...
    def secondary_structure(self) -> str: ...
    def precedes(self, other: Backbone) -> bool: ...

@final
class Track:
    def __new__(cls, points: Floats, open: Floats, extend: Floats) -> Track: ...

def simd_level() -> str: ...
def simd_levels() -> list[str]: ...
def content_order(backbones: Sequence[Backbone]) -> list[int]: ...
def number_fields(table: Ints, start: int, stop: int, width: int) -> Floats: ...
def text_field(table: Ints, start: int, stop: int) -> Ints: ...
def search(
    fixed: Backbone, mobile: Backbone, effort: float
) -> tuple[Ints, Reported, tuple[float, float]]: ...
def search_scores(
    fixed: Backbone, mobiles: Sequence[Backbone], effort: float, threshold: float
) -> Floats: ...
def measure(fixed: Backbone, mobile: Backbone, pairs: Ints, halvings: int) -> Reported: ...
def d0(length: int) -> float: ...
def lddt(a: Backbone, b: Backbone, pairs: Ints) -> float: ...
def diameters(points: Floats) -> Floats: ...
def align_tracks(
    firsts: Sequence[Track],
    seconds: Sequence[Track],
    motions: tuple[Floats, Floats] | None = None,
    *,
    similarity: tuple[float, float] | None = None,
    cap: float = ...,
    noise: float = 0.0,
    seeds: Sequence[int] | None = None,
) -> tuple[Ints, Floats]: ...

@final
class Model:
    def __new__(
        cls,
        with_sequence: Floats | None,
        without_sequence: Floats,
        constants: dict[str, float],
        starts: int,
        passes: int,
        effort: float,
    ) -> Model: ...
    @staticmethod
    def features() -> list[str]: ...

@final
class Posterior:
    search_tm_scores: tuple[float, float]
    def __new__(cls, fixed: Backbone, mobile: Backbone, model: Model) -> Posterior: ...
    def entries(self) -> tuple[Ints, Floats]: ...
    def decode(self, threshold: float | None) -> tuple[Ints, list[Floats]]: ...

@final
class Example:
    context: list[float]
    def __new__(cls, fixed: Backbone, mobile: Backbone, curated: Ints, model: Model) -> Example: ...
    def estimates(self) -> list[tuple[int, list[float], float]]: ...
    def expected(
        self, estimate: int, weights: Sequence[float], favour: float
    ) -> tuple[float, list[float]]: ...

def merge_family(
    lengths: Sequence[int],
    posteriors: Sequence[Sequence[Posterior]],
    joins: Sequence[tuple[int, int]],
    threshold: float,
    refinements: int,
) -> tuple[Ints, Floats]: ...
def attach(
    posteriors: Sequence[tuple[Posterior, Sequence[int]]], threshold: float
) -> tuple[Ints, Floats]: ...

_Motions: TypeAlias = tuple[Floats, Floats]
_Matches: TypeAlias = Sequence[Sequence[int]]

@final
class Lattice:
    def __new__(
        cls,
        sides: Sequence[tuple[Floats, Floats, Floats]],
        extension: float,
        side_chain_weight: float,
        extra: Floats | None,
        forced: Ints,
    ) -> Lattice: ...
    def pulls(
        self, motions: _Motions, temperature: float, gap_scale: float
    ) -> tuple[list[float], Floats]: ...
    def assignments(
        self, motions: _Motions, temperature: float, gap_scale: float
    ) -> tuple[Floats, float]: ...

@final
class Graph:
    def __new__(cls, backbone: Backbone, shortest_helix: int, shortest_strand: int) -> Graph: ...
    def elements(self) -> list[tuple[str, int, int]]: ...
    def common_subgraphs(
        self,
        other: Graph,
        excluded: Sequence[Sequence[bool]],
        tolerances: Sequence[float],
        steps: int,
        wanted: int,
    ) -> list[tuple[_Matches, list[float]]]: ...
    def aligned_elements(
        self, other: Graph, excluded: Sequence[Sequence[bool]], partners: Ints, motion: _Motions, scale: float
    ) -> list[tuple[int, int, float]]: ...

def map_pairs(
    problems: Sequence[tuple[Graph, Graph, _Matches]], motions: _Motions, scale: float, cutoff: float
) -> tuple[Ints, Floats]: ...
def map_groups(
    chains: Sequence[Floats],
    centre: int,
    core: Sequence[Sequence[int]],
    measure: int,
    scale: float,
    cutoff: float,
) -> Ints: ...
def substitution_scores(a: Backbone, b: Backbone) -> Floats: ...
