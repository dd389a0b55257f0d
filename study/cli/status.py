"""`study status`."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option

from study.cli import options
from study.cli.printing import print_json, printable

if TYPE_CHECKING:
    from study.sweep.store.results import StoredResults

_MOST_LINES = 20


def status(
    store: options.StoreArgument,
    as_json: options.Json = False,
    verify: Annotated[
        bool,
        Option("--verify", help="Read every file, and make the cases of bad chunks pending again."),
    ] = False,
) -> None:
    """Count a store's cases by status, also during a run."""
    from study.sweep.progress import shown_progress
    from study.sweep.store.copies import open_results
    from study.sweep.store.status import store_status

    opened = open_results(store)
    with shown_progress(in_logs=True):
        cleared, conclusion = _verified(opened) if verify else ([], "")
        found = store_status(open_results(store) if cleared else opened)
    if as_json:
        print_json(found.as_json() | ({"cleared": cleared} if verify else {}))
    else:
        print(f"{printable(found.name)}: {found.total:,} cases")
        for name, count in found.counts.items():
            print(f"  {name:<12}{count:>14,}")
        for kind, messages in found.reasons.items():
            for message, count in messages.most_common(_MOST_LINES):
                print(f"{count:,} {kind}: {printable(message)}")
        for line in [*cleared, conclusion] if verify else []:
            print(line)
    for warning in found.warnings[:_MOST_LINES]:
        print(f"warning: {warning}", file=sys.stderr)


def _verified(opened: "StoredResults") -> tuple[list[str], str]:
    """Return the faults that were dealt with, and what follows from them."""
    from study.sweep.store.status import check_whole
    from study.sweep.store.store import Store
    from study.sweep.store.verify import verify

    if not isinstance(opened, Store):
        check_whole(opened, warn=False)
        return [], "Every result can be read. Nothing was changed."
    faults, needs_run = verify(opened)
    if needs_run:
        return faults, "Their cases are pending again. Run the sweep to mend the store."
    return (
        faults,
        "The store is mended, and has lost no case." if faults else "Every chunk is sound.",
    )
