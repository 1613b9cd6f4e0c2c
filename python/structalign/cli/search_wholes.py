"""`structalign search --site` and `--complex`, whose targets are whole entries."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace

from ..base.errors import StructAlignError
from ..batch.jobs.runner import RunOptions
from ..batch.library.entries import Entries
from ..batch.searching.queries import Wanted
from ..reading.collect import Collector
from . import batch_options, options


def run(arguments: argparse.Namespace, collector: Collector) -> None:
    cause = f"it does not go with --{'site' if arguments.site else 'complex'}"
    unsuited = (
        ["min_tm_score", "min_tm_score_target", "exhaustive", "complex"]
        if arguments.site
        else ["max_e_value"]
    )
    options.refuse_given(arguments, [*unsuited, "family", "format", "format_output", "align_hits"], cause)
    for flag, is_given in {
        "--method": arguments.method != "tm" or arguments.set,
        "--sensitivity": arguments.sensitivity != 1,
        "--per region": arguments.per == "region",
    }.items():
        if is_given:
            raise StructAlignError(flag, cause, "Leave it out")
    collector.selection = replace(collector.selection, take="complex", side_chains=arguments.site)
    with batch_options.running(arguments) as (executor, checkpoint):
        how = RunOptions(arguments.threads, executor, checkpoint)
        count = (_sites if arguments.site else _complexes)(arguments, collector, how)
    if arguments.output is not None:
        print(f"Wrote {count:,} hit(s) to {arguments.output}", file=sys.stderr)
    elif not count:
        advice = "a higher --max-rmsd, or --max-missing 1" if arguments.site else "a lower --min-tm-score"
        print(f"No hits. Try {advice}.", file=sys.stderr)


def _sites(arguments: argparse.Namespace, collector: Collector, how: RunOptions) -> int:
    from ..batch.searching.sites import files
    from ..batch.searching.sites.search import site_matches

    allow: dict[str, str] = {}
    for residue, is_split, letters in (text.partition("=") for text in arguments.allow or ()):
        if not is_split:
            raise StructAlignError(
                f"--allow {residue}", "it names no amino acids", "Write it like --allow 195=CT"
            )
        allow[residue] = f"{allow.get(residue, '')},{letters}".lstrip(",")
    matches = site_matches(
        arguments.query,
        arguments.targets,
        collector,
        how,
        1.0 if arguments.max_rmsd is None else arguments.max_rmsd,
        allow,
        arguments.max_missing or 0,
        arguments.max_e_value,
        "target" if arguments.per == "target" else "site",
        arguments.max_hits,
    )
    if arguments.output is not None:
        files.write(matches, arguments.output, collector.skipped, collector.files)
    if arguments.json or arguments.output is None:
        sys.stdout.write(
            files.as_json(matches, collector.skipped) if arguments.json else files.table_of(matches).tsv()
        )
    return len(matches)


def _complexes(arguments: argparse.Namespace, collector: Collector, how: RunOptions) -> int:
    from ..batch.searching.complexes import search

    most = search.USUAL_HITS if arguments.max_hits is None else arguments.max_hits
    wanted = search.checked(Wanted(arguments.min_tm_score, arguments.min_tm_score_target, "target", most))
    queries, entries = (
        Entries.of(given, collector, role)
        for given, role in ((arguments.query, "QUERY"), (arguments.targets, "TARGET"))
    )
    # A checkpoint is of one query.
    how = how if len(queries) == 1 else how._replace(checkpoint=None)
    found = [
        search.hits_of(query, entries, wanted, arguments.exhaustive, how, collector.skipped)
        for query in queries
    ]
    if arguments.output is not None:
        search.write(found, arguments.output, collector.skipped, collector.files)
    if arguments.json or arguments.output is None:
        sys.stdout.write(search.as_json(found, collector.skipped) if arguments.json else search.as_tsv(found))
    return sum(map(len, found))
