"""From the options of `vobc node` to a running agent."""

import sys
from contextlib import ExitStack
from pathlib import Path

from hil.devices.bench_file.credentials import choose_broker, shared_keys
from hil.devices.bench_file.tables import BenchFile, read_bench
from hil.devices.remote.agent import Agent
from hil.devices.remote.served_run import AdapterEnd
from hil.devices.roles import role_of
from hil.errors import InputError, did_you_mean
from hil.links.adapters.adapter import Adapter
from hil.links.adapters.connection import AbsentError
from hil.links.adapters.link import parse_can
from hil.processes.interrupts import on_interrupt
from hil.runners.realtime.clock import run_punctually
from hil.scenario.planning.plan import Plan


def serve_node(
    name: str, plan: Plan, path: Path | None, url: str | None, can: str | None, once: bool
) -> None:
    runnable = [node for node in plan.node_names if role_of(node).radio]
    if name not in runnable:
        what = "is wired to the railway" if name in plan.node_names else "is not in the scenario"
        hint = did_you_mean(name, runnable)
        raise InputError(f"{name} {what}, so `vobc node` cannot run it; {hint}")
    bench_file = read_bench(path) if path else BenchFile()
    broker = choose_broker(url, bench_file.radio, path)
    if broker is None:
        raise InputError("`vobc node` needs a broker. Give --broker, or radio.broker in --bench.")
    keys = shared_keys(bench_file.radio, path)
    with ExitStack() as stack:
        own = None
        if can:
            link = parse_can(can, bench_file.buses.get(role_of(name).bus or ""))
            if link.interface == "auto" or link.is_virtual:
                raise InputError(f"--can {can}: name the adapter, or leave it out to use the hub.")
            try:
                own = AdapterEnd(Adapter(link))
            except AbsentError as error:
                raise InputError(str(error)) from None
            stack.callback(own.adapter.close)
        agent = Agent(name, plan, broker, keys, own, lambda say: print(name, say, file=sys.stderr))
        on_interrupt(lambda: setattr(agent, "stopped", True))
        run_punctually(agent.run(once))
