"""Nodes are fed nonsense in mid-run: they must not crash, and must allow nothing for it."""

import json
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.links.can import socketcand
from hil.links.mqtt import topics
from tests.scenarios import example, fault
from tests.support import simulate
from tests.vobc.interface.test_radio_layer import signed
from vobc.interface.node import Frame

EVENTFUL = example(
    "junction",
    cycle_ms=100,
    duration_s=45,
    faults=[fault("vobc-crash", "N1", at_s=4, for_s=25)],
    fallback={"scheme": "perception", "takeover_s": 3},
    commands=[
        {"action": "destination", "train": "S1", "station": "Terminus", "at_s": 10},
        {
            "action": "speed-limit",
            "track": "trunk",
            "from_m": 400,
            "to_m": 450,
            "speed_kmh": 20,
            "at_s": 2,
        },
    ],
)
ODD = [
    None,
    "",
    "nowhere",
    "north",
    "S1",
    0,
    -1,
    2,
    0.001,
    -1e300,
    1e300,
    10**30,
    True,
    [],
    {},
    [[]],
]


def test_junk_on_every_wire_changes_nothing_that_the_trains_do():
    random = Random(1)

    def pelt(simulation):
        def each_tick(_):
            for host in simulation.nodes.running if simulation.now_s > 2 else ():
                for can_id in host.node.listens_to:
                    host.frames.append(
                        Frame(can_id, random.randbytes(random.choice((0, 3, 7, 9, 64))))
                    )

        def each_packet(_, packet):
            cut = packet.payload[: random.randrange(len(packet.payload))]
            junk = random.choice((cut, random.randbytes(50), packet.payload * 500))
            if simulation.now_s > 2:
                simulation.nodes.deliver_packet(packet._replace(payload=junk))

        simulation.taps.ticks.append(each_tick)
        simulation.taps.packets.append(each_packet)

    pelted = simulate(EVENTFUL, prepare=pelt)
    assert pelted.rows == simulate(EVENTFUL).rows
    assert {"can-damaged", "radio-bad-mac", "radio-oversized"} <= pelted.summary["rejected"][
        "oc"
    ].keys()


def spoiled(random, value):
    """A copy with one part of it, somewhere, replaced by something odd."""
    if isinstance(value, dict | list) and value and random.random() < 0.85:
        key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value = value.copy()
        value[key] = spoiled(random, value[key])
        return value
    return random.choice(ODD)


@pytest.mark.parametrize("seed", range(4))
def test_a_peer_that_signs_nonsense_crashes_no_node(seed):
    """A device under test holds the key, and may say anything. The verdict may then be anything."""
    random, forged = Random(seed), []

    def meddle(simulation):
        deliver = simulation.nodes.deliver_packet

        def deliver_spoiled(packet):
            if simulation.now_s > 1 and random.random() < 0.3:
                message = json.loads(packet.payload)["message"]
                message["body"] = spoiled(random, message["body"])
                packet = packet._replace(payload=signed(message, simulation.keys.key))
                forged.append(packet)
                simulation.monitor.overhear(simulation.now_s, packet)
            deliver(packet)

        simulation.nodes.deliver_packet = deliver_spoiled

    run = simulate(EVENTFUL, prepare=meddle)
    assert len(forged) > 100
    assert run.summary["rejected"]["oc"]["radio-malformed"] > 5


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from([b"<", b">", b" ", b"send", b"frame", b"7FF", b"-1", b"2", b"zz"])
        | st.binary()
    )
)
def test_the_hubs_parser_gives_whole_frames_or_a_value_error(pieces):
    for words in socketcand.Elements().feed(b" ".join(pieces)):
        for parse in (socketcand.from_client, socketcand.from_server):
            try:
                frame = parse(words)
            except ValueError:
                continue
            assert 0 <= frame.can_id < 1 << 29
            assert len(frame.data) <= 64


@given(names=st.tuples(*[st.text("a/+#%$ \0é轨", min_size=1)] * 4))
def test_any_name_survives_a_topic(names):
    topic = topics.topic_of(*names)
    assert not {"+", "#"} & set(topic)
    assert topics.packet_from(topic, b"")[:3] == names[1:]
