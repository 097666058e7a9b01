"""Real connections for the real-time runner: CAN buses and MQTT."""
