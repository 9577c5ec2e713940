"""Going on after a run that was stopped, with no `--unlock` or `--rerun-incomplete`."""

import sys
from collections.abc import Collection

from ecostab.jobs import marks
from ecostab.jobs.snakemake_internals import forget_locks, forget_unfinished


def take_over_from_the_dead(outputs: Collection[str]) -> None:
    """If no other run is alive here, clear what earlier ones have left in Snakemake's records.

    Half-made `outputs` need no record, since they have no stamp. While a run lives nothing is
    cleared, and so Snakemake's lock keeps this one off its files.
    """
    if sys.platform == "win32":
        return
    own = marks.leave_mark()  # first, so that of two runs that start together neither is unseen
    earlier = marks.others(own)
    # Telling can take a while, in which another run may start.
    if any(marks.is_alive(mark, own) for mark in earlier) or marks.others(own) - earlier:
        return
    forget_unfinished(outputs)  # which Ctrl-C leaves too, though the run then takes its mark away
    if earlier:  # or any lock is some other workflow's
        forget_locks()
    for mark in earlier:
        mark.unlink(missing_ok=True)
