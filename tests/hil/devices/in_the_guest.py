"""What test_vcan.py runs under .ci/vcan-guest. Its arguments: a folder, and the I/O unit."""

import pickle
import subprocess
import sys
from pathlib import Path

from hil.devices.doctor import examine
from hil.links.adapters.adapter import Adapter
from hil.links.adapters.link import Link
from tests.hil.devices.benches import IO_UNIT, bench_file, failover, run_regardless
from tests.support import mosquitto, wait_until


def ip_link(*words):
    subprocess.run(["ip", "link", *words], check=True)


def main(out, io_unit):
    # The guest has one CPU and slow system calls.
    scenario = failover(cycle_ms=100)
    subprocess.Popen([io_unit, "--socketcan", "vcan0", "--cycle-ms", "100"])
    with (out / "candump.log").open("w") as log, mosquitto(out) as port:
        dump = subprocess.Popen(["candump", "-L", "vcan0"], stdout=log)
        bench = bench_file(out, IO_UNIT)
        run = run_regardless(scenario, bench_path=bench, can=["auto"], broker=f"127.0.0.1:{port}")
        dump.terminate()
        dump.wait()

    ip_link("add", "vcan1", "type", "vcan")
    links = [f"{number}=socketcan:vcan{number}" for number in range(3)]
    doctor = "\n".join(text for _, text in examine(None, links, None, 0.5))

    adapter = Adapter(Link(interface="socketcan", channel="vcan0"))
    adapter.start(lambda frames: None)
    ip_link("set", "vcan0", "down")
    wait_until(lambda: adapter.changes, 20)
    ip_link("set", "vcan0", "up")
    wait_until(lambda: None in adapter.changes, 20)
    (out / "results").write_bytes(pickle.dumps((run, doctor, adapter.changes[0])))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
