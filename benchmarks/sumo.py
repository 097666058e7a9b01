"""The baseline from Eclipse SUMO, if `libsumo` is installed. It has no buses and no ATP."""

import importlib
import tempfile
import time
from pathlib import Path

_TRAINS = 40
_STEPS = 10_000
_LENGTH_M = 400_000

_NETWORK = f"""<net version="1.20">
  <location netOffset="0,0" convBoundary="0,0,{_LENGTH_M},0" origBoundary="0,0,{_LENGTH_M},0"
    projParameter="!"/>
  <edge id="line" from="a" to="b">
    <lane id="line_0" index="0" allow="rail" speed="22.2" length="{_LENGTH_M}"
      shape="0,0 {_LENGTH_M},0"/>
  </edge>
  <junction id="a" type="dead_end" x="0" y="0" incLanes="" intLanes=""/>
  <junction id="b" type="dead_end" x="{_LENGTH_M}" y="0" incLanes="line_0" intLanes=""/>
</net>"""
_ROUTES = """<routes>
  <vType id="train" vClass="rail" carFollowModel="Rail" trainType="RB425" length="120"/>
  <route id="along" edges="line"/>
  {}
</routes>"""
# With its checks, SUMO lets only one train onto a line without signals.
_VEHICLE = """<vehicle id="{0}" type="train" route="along" depart="0" departPos="{1}"
  insertionChecks="none"/>"""


def rate(controlled: bool) -> str:
    """Controlled, Python reads each train and sets its speed every 50 ms; alone, steps are 1 s."""
    try:
        libsumo = importlib.import_module("libsumo")
    except ImportError:
        return "not measured; `.venv/bin/pip install libsumo` adds it"
    step_s = 0.05 if controlled else 1.0
    vehicles = "".join(_VEHICLE.format(n, 750 * (_TRAINS - n)) for n in range(_TRAINS))
    with tempfile.TemporaryDirectory() as folder:
        network, routes = Path(folder, "line.net.xml"), Path(folder, "trains.rou.xml")
        network.write_text(_NETWORK)
        routes.write_text(_ROUTES.format(vehicles))
        files = ["-n", str(network), "-r", str(routes), "--xml-validation", "never"]
        libsumo.start(["sumo", *files, "--step-length", str(step_s), "--no-step-log"])
    train_steps, started_s = 0, time.process_time()
    for _ in range(_STEPS):
        libsumo.simulationStep()
        train_steps += libsumo.vehicle.getIDCount()
        for train in libsumo.vehicle.getIDList() if controlled else ():
            libsumo.vehicle.getLanePosition(train)
            libsumo.vehicle.setSpeed(train, min(22.0, libsumo.vehicle.getSpeed(train) + step_s))
    per_second = train_steps / (time.process_time() - started_s)
    libsumo.close()
    assert train_steps == _TRAINS * _STEPS, "some trains did not run"
    if controlled:
        return f"{per_second * step_s:,.0f} train-s/s"
    return f"{per_second / 1e6:.2f} million train-steps/s"
