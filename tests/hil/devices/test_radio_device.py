"""An OC that is a device on a real broker, and knows the bench only by the manual's topics."""

import threading
import time
from collections import deque
from contextlib import contextmanager

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from hil.run.loader import make_plan
from hil.simulation.assembly import RunKeys
from tests.hil.devices.benches import MAC_KEY, bench_file, failover, run_on
from tests.support import mosquitto
from vobc.interface.node import Packet
from wayside.oc.object_controller import ObjectController, OcRecords
from wayside.oc.register import Register


@contextmanager
def oc_on(port, node):
    inbox, done = deque(), threading.Event()

    def on_message(client, _, message):
        network, destination, source = message.topic.split("/")[3:]
        inbox.append(Packet(network, source, destination, message.payload))

    def cycle():
        while not done.wait(0.05):
            packets = [inbox.popleft() for _ in range(len(inbox))]
            # Its clock is days from the bench's.
            for each in node.step(time.monotonic() + 1e6, [], packets).packets:
                client.publish(f"vobc/v1/lab/{each.network}/{each.destination}/oc", each.payload)

    client = Client(CallbackAPIVersion.VERSION2)
    client.on_message = on_message
    client.connect("127.0.0.1", port)
    client.subscribe("vobc/v1/lab/+/oc/+")
    client.loop_start()
    thread = threading.Thread(target=cycle)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        client.disconnect()
        client.loop_stop()


@pytest.mark.realtime
def test_faults_reach_it_even_from_a_vobc_in_another_process(tmp_path, monkeypatch):
    faults = [
        {"kind": "radio-corruption", "train": "T1", "at_s": 2, "for_s": 1},
        {"kind": "oc-crash", "at_s": 3.5, "for_s": 1},
    ]
    scenario, spoke_s = failover(duration_s=6, faults=faults), []
    radio = RunKeys("lab", bytes.fromhex(MAC_KEY)).radio("voice", "main", "backup")
    layout = make_plan(scenario).layout
    oc = ObjectController(layout, OcRecords(Register(layout)), radio, boot=7)
    monkeypatch.setenv("VOBC_MAC_KEY", MAC_KEY)

    def overhear(bench):
        bench.taps.packets.append(lambda t_s, packet: packet.source == "oc" and spoke_s.append(t_s))

    with mosquitto(tmp_path) as port, oc_on(port, oc):
        text = f'[nodes.oc]\n[radio]\nbroker = "127.0.0.1:{port}"\nrun_id = "lab"'
        run = run_on(scenario, overhear, bench_path=bench_file(tmp_path, text))
    assert run.verdict == "pass", run.summary["invalid_because"]
    assert run.rows[-1].speed_mps > 1
    assert oc.out.rejected["radio-bad-mac"] >= 3
    assert not [t_s for t_s in spoke_s if 3.5 < t_s < 4.45]
    assert spoke_s[-1] > 5
