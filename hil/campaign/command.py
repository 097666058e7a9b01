"""`vobc campaign` from end to end, with its progress bar."""

import threading
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from hil.campaign.campaign import RELEASE, Campaign
from hil.campaign.findings import MARGINS, summarise, write_findings
from hil.campaign.store import Store, failure_file
from hil.campaign.workers import results_of
from hil.errors import results_are_lost
from hil.processes.interrupts import on_interrupt
from hil.run.summary import EXIT_STATUS


def run_campaign(
    campaign: Campaign,
    runs: int,
    out: Path,
    overwrite: bool,
    jobs: int | None,
    scheduler: str | None,
) -> int:
    """Returns the exit status."""
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    notices = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    stop = threading.Event()
    on_interrupt(stop.set)
    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    try:
        store = Store(out, campaign, overwrite)
        todo = [run for run in range(runs) if run not in store.results]
        if len(todo) < runs:
            notices.print(f"Notice: {runs - len(todo)} runs are in {out} already; they are kept.")
        for other in sorted({result.version for result in store.results.values()} - {RELEASE}):
            notices.print(f"Notice: release {other} made some of them. --overwrite redoes them.")
        with Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as bar:
            task = bar.add_task("", total=runs, completed=runs - len(todo))
            for result in results_of(campaign, todo, jobs, scheduler, stop.is_set):
                store.add(result)
                bar.advance(task)
                if failure := result.outcome.failure:
                    where = out / failure_file(result.run)
                    console.print(f"{failure.rule}: {failure.detail}. See {where}", style="red")
        summary = summarise(
            campaign, [each for each in store.results.values() if each.run < runs], runs
        )
        write_findings(out, summary)
    except OSError as error:
        raise results_are_lost(out, error) from None

    for name, margin in summary["smallest_margins"].items():
        words, unit = MARGINS[name]
        console.print(f"{words}: at least {margin['value']:.2f} {unit} (run {margin['run']})")
    if idle := [rule for rule, count in summary["rules_tried"].items() if not count]:
        console.print(f"Idle, as no run tried them: {', '.join(idle)}.", style="dim")
    if summary["runs"] < runs:
        notices.print("Interrupted. Run the same command again to go on.", style="yellow")
    console.print(
        f"{summary['verdict'].upper()}: {len(summary['failures'])} of {summary['runs']} runs "
        f"failed. See {out / 'report.html'}"
    )
    return EXIT_STATUS[summary["verdict"]]
