"""A program that keeps its own time: a stepped C device behind python-can's socketcand client."""

import os
import subprocess
import sys
import time

import can

device = subprocess.Popen(
    [sys.argv[1], "--step"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
)
print("boot", os.environ["VOBC_BOOT"], os.getpid(), device.pid, file=sys.stderr, flush=True)
host, port = os.environ["VOBC_HUB"].split(":")
channel = os.environ["VOBC_BUS"]
bus = can.Bus(channel, "socketcand", host=host, port=int(port), tcp_tune=True, ignore_config=True)
while True:
    if message := bus.recv(0.02):
        print(f"C {message.arbitration_id:03X}#{message.data.hex()}", file=device.stdin)
    print("T", time.monotonic_ns() // 1000, file=device.stdin)
    while (line := device.stdout.readline()) != "D\n":
        data = bytes.fromhex(line[6:])
        bus.send(can.Message(arbitration_id=int(line[2:5], 16), data=data, is_extended_id=False))
