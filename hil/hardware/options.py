"""From the options that name hardware to those of a run."""

from collections.abc import Sequence
from pathlib import Path

from hil.errors import InputError
from hil.runners.session import RunOptions
from hil.scenario.plan import Plan
from hil.transports.broker_address import BrokerAddress


def apply_bench(
    options: RunOptions,
    plan: Plan,
    *,
    bench: Path | None = None,
    can: Sequence[str] = (),
    broker: str | None = None,
    require_hardware: bool = False,
) -> None:
    """Call it before making the Session. The arguments are the options of `vobc run`."""
    if bench or can or require_hardware:
        raise InputError("Only --broker is supported.")
    if broker:
        options.broker = BrokerAddress.parse(broker)
