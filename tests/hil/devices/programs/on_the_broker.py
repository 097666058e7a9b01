"""A program that keeps its own time: a stepped radio device behind an MQTT client."""

import os
import subprocess
import sys
import time
from collections import deque

from paho.mqtt.client import CallbackAPIVersion, Client

time.sleep(1)  # It takes a while to come up.
device = subprocess.Popen(
    sys.argv[1:], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
)
root, name, inbox = f"vobc/v1/{os.environ['VOBC_RUN_ID']}", os.environ["VOBC_NODE"], deque()
host, port = os.environ["VOBC_BROKER"].removeprefix("mqtt://").split(":")
client = Client(CallbackAPIVersion.VERSION2)
client.on_message = lambda _, __, message: inbox.append(message)
client.connect(host, int(port))
client.subscribe(f"{root}/+/{name}/+")
client.loop_start()
while True:
    time.sleep(0.05)
    while inbox:
        message = inbox.popleft()
        network, _, source = message.topic.split("/")[3:]
        print("R", network, source, message.payload.hex(), file=device.stdin)
    print("T", time.monotonic_ns() // 1000, file=device.stdin)
    while (words := device.stdout.readline().split()) != ["D"]:
        if words[0] == "R":
            client.publish(f"{root}/{words[1]}/{words[2]}/{name}", bytes.fromhex(words[3]))
