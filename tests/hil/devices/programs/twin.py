"""One of the bench's own nodes as a stepped program, for the scenario in scenario.json."""

import json
import os
import sys
from collections import deque
from pathlib import Path
from urllib.parse import quote, unquote

from hil.run.loader import make_plan
from hil.simulation.assembly import RunKeys, build_world, node_specs
from vobc.interface.node import Frame, Packet

name = os.environ["VOBC_NODE"]
plan = make_plan(json.loads(Path("scenario.json").read_text()))
keys = RunKeys(os.environ["VOBC_RUN_ID"], bytes.fromhex(os.environ["VOBC_MAC_KEY"]))
(spec,) = [s for s in node_specs(plan, build_world(plan), keys, deque()) if s.name == name]
node, frames, packets = spec.make(int(os.environ["VOBC_BOOT"])), [], []
for line in sys.stdin:
    match line.split():
        case "C", text if int(text[:3], 16) in node.listens_to:
            frames.append(Frame(int(text[:3], 16), bytes.fromhex(text[4:])))
        case "R", network, peer, payload:
            packets.append(Packet(network, unquote(peer), name, bytes.fromhex(payload)))
        case "T", clock_us:
            output, frames, packets = node.step(int(clock_us) / 1e6, frames, packets), [], []
            for frame in output.frames:
                print(f"C {frame.can_id:03X}#{frame.data.hex()}")
            for network, _, peer, payload in output.packets:
                print("R", network, quote(peer, safe=""), payload.hex())
            print("D", flush=True)
print("rejected", json.dumps(node.out.rejected), file=sys.stderr)
