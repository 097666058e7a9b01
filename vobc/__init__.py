"""The onboard side: positioning, protection, driving and the backup unit. It does no I/O.

Only `vobc.laws` is public; every other module may change between releases.
"""
