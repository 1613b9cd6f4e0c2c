"""The two entry points to every method."""

from __future__ import annotations

from .alignment import Alignment, PairAlignment
from .chain import Chain
from .errors import StructAlignError, listing
from .io.collect import Collector, Structures
from .io.load import Structure, load
from .methods.base import CLASS_NAMES, Members, Method, resolve
from .work import thread_count


def align(fixed: Structure, mobile: Structure, method: str | Method = "posterior") -> PairAlignment:
    """Aligns two chains, and superposes `mobile` onto `fixed`.

    Parameters
    ----------
    fixed, mobile
        Anything that `load` takes.
    method : str or options object
        A name means that method's default options; see `structalign.methods`.

    Examples
    --------
    >>> pair = align("examples/cytochromes/d1crj__.pdb.gz", "examples/cytochromes/d1kyow_.pdb.gz")
    >>> pair.tm_score_fixed > 0.9
    True
    """
    options = resolve(method)
    fixed = fixed if isinstance(fixed, Chain) else load(fixed)
    mobile = mobile if isinstance(mobile, Chain) else load(mobile)
    fixed._require_alignable()
    mobile._require_alignable()
    options._require_memory(fixed, mobile)
    return options._align_pair(fixed, mobile)


def align_multiple(
    structures: Structures,
    method: str | Method = "posterior",
    threads: int | None = None,
    *,
    skip_unreadable: bool = False,
) -> Alignment:
    """Aligns two or more chains, and superposes them onto the first.

    Parameters
    ----------
    structures
        Things that `load` takes, folders, `@list` files or tar archives; or an `AtomArrayStack`.
    method : str or options object
    threads : int, optional
        The default is one per core. The result does not depend on it.
    skip_unreadable : bool
        Goes on without inputs that cannot be used, and lists them in the result's `skipped`.

    Examples
    --------
    >>> align_multiple("examples/cytochromes").trace.shape[1]
    6
    """
    options, threads = resolve(method), thread_count(threads)
    collector = Collector(skip_unreadable=skip_unreadable)
    chains = collector.collect_at_least_two(structures)
    if len(chains) > 2 and not options._aligns_families:
        able = listing(name for name in CLASS_NAMES if resolve(name)._aligns_families)
        raise StructAlignError(
            f"Method {options.name}", f"it aligns two structures, not {len(chains)}", f"Choose from {able}"
        )
    if len(chains) == 2:
        result: Alignment = align(chains[0], chains[1], options)
    else:
        longest = sorted(chains, key=len)
        options._require_memory(longest[-1], longest[-2], min(threads, len(chains)))
        result = options._align_family(Members(chains, threads))
    collector.note_in(result)
    return result
