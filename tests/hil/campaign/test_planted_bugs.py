"""The campaigns of docs/campaigns.md catch every planted bug.

If a change moves what a run draws, `python -m tests.hil.campaign.hunt` prints the table anew.
"""

import pytest

from tests.hil.campaign.hunt import HUNTED, rule_broken

CAUGHT = {
    "the gradient's sign is reversed": ("hill", 1, "service-did-not-resume"),
    "the train's length is ignored in limits": ("hill", 0, "overspeed"),
    "the train's length is ignored in releasing track": ("hill", 0, "track-not-held"),
    "a stale authority is accepted": ("hill", 5, "authority-lapsed"),
    "an authority never lapses": ("hill", 6, "authority-lapsed"),
    "the authority reaches beyond the holding": ("hill", 0, "track-not-held"),
    "points need not be locked": ("junction", 0, "points-run-through"),
    "wheel slide is not looked for": ("junction", 0, "position-interval"),
    "the wheels are taken to be exact": ("junction", 0, "position-interval"),
    "any balise is believed": ("junction", 118, "position-interval"),
    "the brake is taken to act at once": ("hill", 5, "overspeed"),
    "overspeed does not trip the emergency brake": ("junction", 2, "end-of-authority"),
    "a gap in the wheel samples is ignored": ("junction", 0, "position-interval"),
    "the emergency brake is never released": ("hill", 2, "service-did-not-resume"),
    "reports carry a stamp of their own": ("hill", 0, "run-invalid"),
    "the OC grants held track": ("hill", 0, "track-held-twice"),
}


@pytest.mark.long
@pytest.mark.parametrize("bug", HUNTED)
def test_the_campaign_catches_it(bug):
    example, run, rule = CAUGHT[bug]
    assert rule_broken(bug, example, run) == rule
