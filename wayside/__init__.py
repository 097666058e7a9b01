"""The wayside: the OC, its field devices, the ATS and the train manager. It does no I/O.

Nothing here is public; it is reached over the wire.
"""
