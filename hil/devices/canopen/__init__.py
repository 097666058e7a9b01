"""CANopen devices, with the bench as their master."""
