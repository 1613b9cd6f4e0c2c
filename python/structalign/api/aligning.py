"""The two entry points to every method."""

from __future__ import annotations

from typing import Literal

from ..base.errors import StructAlignError, listing
from ..base.threads import thread_count
from ..measures import permutation, rewiring
from ..measures.significance import optimise
from ..methods.base import (
    CLASS_NAMES,
    DEFAULT,
    Method,
    align_family,
    align_pair,
    aligns_families,
    chosen_for,
    require_memory_for,
    resolve,
)
from ..methods.members import Members
from ..model.aligned import AlignedPair
from ..model.requirements import require_alignable
from ..model.structure import Structure
from ..reading.collect import Collector, StructuresLike
from ..reading.pipeline import read_chain
from ..reading.sources.source import StructureLike
from .alignment import Alignment, PairAlignment
from .result import record_of

Order = Literal["same", "any"]
ORDERS, _REORDERING = ("same", "any"), ("posterior", "tm")


def align(
    fixed: StructureLike,
    mobile: StructureLike,
    method: str | Method = DEFAULT,
    *,
    circular: bool = False,
    order: Order = "same",
) -> PairAlignment:
    """Aligns two chains, and superposes `mobile` onto `fixed`.

    Parameters
    ----------
    fixed, mobile
        Anything that `load` takes.
    method : str or options object
        A name means that method's default options; see `structalign.methods`. Without one, nucleic acids are
        aligned by `tm`.
    circular : bool
        Allows one circular permutation, with `posterior` or `tm`. One of the result's `chains` may then start
        elsewhere, as its `permutation` tells; its residues keep their numbers.
    order : {'same', 'any'}
        With 'any', segments are aligned whatever their order along the chains, by `posterior` or `tm`. One of the
        result's `chains` may then be rewired, as its `segments` tell; its residues keep their numbers.

    Examples
    --------
    >>> pair = align("examples/cytochromes/d1crj__.pdb.gz", "examples/cytochromes/d1kyow_.pdb.gz")
    >>> pair.tm_score_fixed > 0.9
    True
    """
    resolve(method)
    fixed, mobile = read_chain(fixed).as_site(), read_chain(mobile).as_site()
    options = chosen_for(method, (fixed, mobile))
    require_memory_for(options, require_alignable(fixed), require_alignable(mobile))
    if not (freedom := _freedom(circular, order)):
        return PairAlignment(align_pair(options, fixed, mobile))
    if options.name not in _REORDERING:
        cause = f"it allows no {freedom.partition(' ')[2]}"
        raise StructAlignError(f"Method {options.name}", cause, f"Choose from {listing(_REORDERING)}")
    longer, most = max(fixed, mobile, key=len), (permutation if circular else rewiring).LONGEST
    if len(longer) > most:
        raise StructAlignError(
            longer.label, f"{freedom} is sought only up to {most:,} residues", "Select a shorter range"
        )
    return PairAlignment((_align_circular if circular else _align_in_any_order)(options, fixed, mobile))


def _freedom(circular: bool, order: str) -> str:
    """In words; empty if the order is to stay."""
    if order not in ORDERS:
        raise StructAlignError(
            f"order={order!r}", "there is no such choice", f"Choose from {listing(ORDERS)}"
        )
    if circular and order == "any":
        raise StructAlignError(
            "A circular permutation", "any order includes it", "Leave out --circular (circular=True)"
        )
    return "a circular permutation" if circular else "a change of order" if order == "any" else ""


def _align_circular(options: Method, fixed: Structure, mobile: Structure) -> AlignedPair:
    cut = permutation.best_cut(fixed, mobile, optimise(fixed, mobile))
    pair = align_pair(options, *(cut.chains if cut else (fixed, mobile)))
    pair.permutation = cut.permutation if cut else None
    return pair


def _align_in_any_order(options: Method, fixed: Structure, mobile: Structure) -> AlignedPair:
    if (chosen := rewiring.best_rewiring(fixed, mobile)) is None:
        return align_pair(options, fixed, mobile)
    pair = align_pair(options, *rewiring.rewired(fixed, mobile, chosen))
    pair.rewiring = chosen
    is_worse = (
        options.name == "tm" and pair.fit.higher_tm_score <= optimise(fixed, mobile).fit.higher_tm_score
    )
    return align_pair(options, fixed, mobile) if is_worse or len(rewiring.segment_rows(pair)) < 2 else pair


def align_multiple(
    structures: StructuresLike,
    method: str | Method = DEFAULT,
    threads: int | None = None,
    *,
    skip_unreadable: bool = False,
    circular: bool = False,
    order: Order = "same",
) -> Alignment:
    """Aligns two or more chains, and superposes them onto the first.

    Parameters
    ----------
    structures
        Things that `load` takes, folders, `@list` files or archives; or an `AtomArrayStack`.
    method : str or options object
        Without one, a family of nucleic acids is aligned by `mapsci`.
    threads : int, optional
        The default is one per core. The result does not depend on it.
    skip_unreadable : bool
        Goes on without inputs that cannot be used, and lists them in the result's `skipped`.
    circular, order
        As for `align`; for two structures only.

    Examples
    --------
    >>> align_multiple("examples/cytochromes").trace.shape[1]
    6
    """
    resolve(method)
    threads = thread_count(threads)
    collector = Collector(skip_unreadable=skip_unreadable)
    chains = list(map(Structure.as_site, collector.collect_at_least_two(structures)))
    options = chosen_for(method, chains)
    if len(chains) > 2 and not aligns_families(options):
        able = listing(name for name in CLASS_NAMES if aligns_families(name))
        raise StructAlignError(
            f"Method {options.name}", f"it aligns two structures, not {len(chains)}", f"Choose from {able}"
        )
    if (freedom := _freedom(circular, order)) and len(chains) > 2:
        cause = f"it is sought between two structures, not {len(chains)}"
        raise StructAlignError(freedom.capitalize(), cause, "Align them in pairs")
    if len(chains) == 2:
        result: Alignment = align(chains[0], chains[1], options, circular=circular, order=order)
    else:
        longest = sorted(chains, key=len)
        require_memory_for(options, longest[-1], longest[-2], min(threads, len(chains)))
        result = Alignment(align_family(options, Members(chains, threads)))
    collector.note_in(record_of(result))
    return result
