"""`study status`."""

import sys
from typing import Annotated

from typer import Option

from study.cli import options
from study.cli.printing import print_json, printable


def status(
    store: options.StoreArgument,
    as_json: options.Json = False,
    verify: Annotated[
        bool,
        Option("--verify", help="Read every chunk, and make the cases of bad ones pending again."),
    ] = False,
) -> None:
    """Count a store's cases by status, also during a run."""
    from study.sweep.store.status import store_status
    from study.sweep.store.status import verify as clear_damaged_blocks
    from study.sweep.store.store import Store

    opened = Store.open(store)
    cleared = clear_damaged_blocks(opened) if verify else []
    found = store_status(opened)
    if as_json:
        print_json(found.as_json() | ({"cleared": cleared} if verify else {}))
    else:
        print(f"{printable(found.name)}: {found.total:,} cases")
        for name, count in found.counts.items():
            print(f"  {name:<12}{count:>14,}")
        for kind, messages in found.reasons.items():
            for message, count in messages.most_common(20):
                print(f"{count:,} {kind}: {printable(message)}")
        for fault in cleared:
            print(fault)
        if verify:
            print(
                "Their cases are pending again. Run the sweep to mend the store."
                if cleared
                else "Every chunk is sound."
            )
    for fault in found.damaged[:20]:
        print(f"warning: {fault} Its cases are counted as pending; use --verify.", file=sys.stderr)
