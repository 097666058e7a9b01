"""Files in the second version of their format. They are never edited, and must always open."""

from pathlib import Path

from hil.recording.mcap_reader import Recording
from hil.run.replay import replay

STORED = Path(__file__).with_name("2")


def test_a_recording_reads_to_its_end_and_can_be_replayed():
    recording = Recording(STORED / "recording.mcap")
    assert (recording.header["format"], len(list(recording.steps()))) == ("2", 85)
    assert recording.complete
    # A later VOBC may rightly answer otherwise, so it need not replay to the end.
    assert replay(STORED / "recording.mcap").steps > 0
