"""J1939: groups, addresses, and the values that it keeps for itself."""

import pytest

from hil.errors import InputError
from tests.hil.devices.mapping.brake_unit import BENCH, DBC, Unit

EXTENDED = 1 << 31
PLAIN = DBC.replace("512", str(EXTENDED | 0x18FF10FE)).replace("513", str(EXTENDED | 0x18FF11FE))
BY_FORMAT = """BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","reserved","J1939PG";
BA_DEF_DEF_ "VFrameFormat" "J1939PG";"""
BY_PROTOCOL = 'BA_DEF_ "ProtocolType" STRING;\nBA_ "ProtocolType" "J1939";'
J1939 = PLAIN + BY_FORMAT
ADDRESSES = "j1939 = { address = 0x0B, bench_address = 0x27 }"


def heard(unit, *ids):
    return [unit.braking(f"{can_id}#F401FFFFFFFFFFFF") is not None for can_id in ids]


@pytest.mark.parametrize(
    ("marks", "keys"),
    [(BY_FORMAT, ""), (BY_PROTOCOL, ""), (BY_FORMAT + "\nCM_ 1", ""), ("", "j1939 = {}")],
)
def test_a_message_is_known_by_its_group_and_unused_bits_are_ones(tmp_path, marks, keys):
    unit = Unit(tmp_path, PLAIN + marks, keys=keys)
    assert heard(unit, "18FF110B", "0CFF110B", "18FF120B", "19FF110B") == [True, True, False, False]
    assert unit.demand(1.0) == "18FF10FE#E803FFFFFFFFFFFF"


def test_without_a_mark_an_extended_id_must_match_whole(tmp_path):
    assert heard(Unit(tmp_path, PLAIN), "18FF110B", "18FF11FE") == [False, True]


def test_two_senders_of_one_group_are_never_mixed(tmp_path):
    unit = Unit(tmp_path, J1939)
    assert heard(unit, "18FF110B", "18FF110C", "18FF110B") == [True, False, True]
    assert ["address 0x0b" in notice for notice in unit.notices] == [True]
    unit = Unit(tmp_path, J1939.replace(str(EXTENDED | 0x18FF11FE), str(EXTENDED | 0x18FF110C)))
    assert heard(unit, "18FF110B", "18FF110C", "18FF110B") == [True, True, False]


def test_the_addresses_can_be_set(tmp_path):
    unit = Unit(tmp_path, J1939, keys=ADDRESSES)
    assert heard(unit, "18FF110C", "18FF11FE", "18FF110B") == [False, False, True]
    assert (unit.demand(0)[:8], unit.notices) == ("18FF1027", [])


def test_a_group_with_a_destination_goes_to_the_device_and_is_taken_only_for_the_bench(tmp_path):
    dbc = DBC.replace("512", str(EXTENDED | 0x0C04FEFE)).replace("513", str(EXTENDED | 0x18EFFEFE))
    unit = Unit(tmp_path, dbc, keys=ADDRESSES)
    assert unit.demand(0)[:8] == "0C040B27"
    assert heard(unit, "18EF270B", "18EFFF0B", "18EF280B") == [True, True, False]
    assert Unit(tmp_path, dbc + BY_FORMAT).demand(0)[:8] == "0C04FFFE"


def test_the_top_of_each_range_is_no_measurement_and_is_what_fills_the_rest(tmp_path):
    spare = 'BCU\n SG_ Spare : 16|8@1+ (1,0) [0|250] "" BCU\n\nBO_'
    unit = Unit(tmp_path, J1939.replace('" BCU\n\nBO_', '" ' + spare), BENCH + 'rest = "initial"')
    values = [unit.braking(f"18FF110B#{raw}") for raw in ("FFFA", "00FB", "12FE", "FFFF")]
    assert (values, unit.rejected) == ([2.555, None, None, None], {"can-not-available": 3})
    assert unit.demand(1.0) == "18FF10FE#E803FFFFFFFFFFFF"


def test_a_group_of_several_frames_is_refused(tmp_path):
    with pytest.raises(InputError, match="Status needs J1939's transport protocol"):
        Unit(tmp_path, J1939.replace("Status: 8", "Status: 12"))
