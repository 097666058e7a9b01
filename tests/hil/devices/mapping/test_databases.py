"""Databases as suppliers really write them."""

import re

import pytest
from cantools.database import Message, Signal
from cantools.database.conversion import BaseConversion
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hil.cli.describe_bench import describe_bench
from hil.devices.mapping import signals
from hil.devices.mapping.validity import is_no_measurement
from hil.errors import InputError
from hil.files.notices import kept_notices
from tests.hil.devices.mapping.brake_unit import BENCH, DBC, Unit
from tests.hil.devices.mapping.other_formats import KCD, SYM, arxml

HALF = "201#F401000000000000"
INITIAL = BENCH + 'rest = "initial"\n'
START_VALUES = 'BA_DEF_ SG_ "GenSigStartValue" INT -65535 65535;\n'


def with_signal(line, after="Decel"):
    return re.sub(rf"( SG_ {after} .*\n)", rf"\1 SG_ {line} BCU\n", DBC)


@pytest.mark.parametrize(
    "fault",
    [
        'BO_ 419364881 Diagnostics: 8 BCU\n SG_ Hours : 0|16@1+ (1,0) [0|0] "h" TCU',
        'VAL_ 700 OldSignal 0 "Off" 1 "On" ;',
        'VAL_ 513 OldSignal 0 "Off" 1 "On" ;',
        "SIG_VALTYPE_ 513 OldSignal : 1;",
        'BO_ 1275 2017_5: 8 BCU\n SG_ 0_COUNTER : 4|5@0+ (1,0) [0|255] "" TCU',
        'CM_ 513 "A comment with no kind.";',
        'CM_ "A comment with no end"\nBO_ 9 Other: 8 BCU',
        'CM_ BO_ 513 "A 5" pipe";',
        'BA_ "NeverDefined" BO_ 513 1;',
        'BO_ 9 Other: 8 BCU\n SG_ Nothing : 0|0@1+ (1,0) [0|0] "" TCU',
    ],
)
def test_a_fault_outside_the_mapped_signals_gives_only_a_notice(tmp_path, fault):
    with kept_notices() as notices:
        unit = Unit(tmp_path, f'{DBC}\n{fault}\nVAL_ 513 Actual 65535 "SNA" ;\n')
    assert (unit.demand(1.0), unit.braking(HALF)) == ("200#E803000000000000", 0.5)
    assert unit.braking("201#FFFF000000000000") is None, "its value table is still read"
    assert ["only its mapped messages are read" in each for each in notices] == [True]


def test_a_mapped_message_may_have_a_long_id_a_long_name_and_names_that_begin_with_digits(tmp_path):
    dbc = DBC.replace("513 Status", "419364881 Stat").replace("Actual", "0_Actual")
    dbc += 'BA_ "SystemMessageLongSymbol" BO_ 419364881 "Status";\n'
    unit = Unit(tmp_path, dbc, BENCH.replace("Actual", "0_Actual"))
    assert unit.braking("18FF0011#F401000000000000") == 0.5


def test_signals_that_overlap_are_each_read_for_themselves(tmp_path):
    dbc = (
        DBC + ' SG_ Faults : 16|8@1+ (1,0) [0|255] "" TCU\n SG_ Leak : 17|1@1+ (1,0) [0|1] "" TCU\n'
    )
    dbc += ' SG_ Low : 1|1@1+ (1,0) [0|1] "" TCU\n SG_ Beyond : 60|16@1+ (0,0) [0|1] "" TCU\n'
    more = 'Actual"\nsignals.watchdog = "Status.Leak"\nsignals.cab = "Status.Low"'
    outputs = Unit(tmp_path, dbc, BENCH.replace('Actual"', more)).outputs("201#F601020000000000")
    assert (outputs.brake_mps2, outputs.watchdog, outputs.cab) == (0.5, 1, 1)


@pytest.mark.parametrize(
    ("signal", "attributes", "sent"),
    [
        ('Spare : 16|8@1+ (1,0) [0|255] ""', 'BA_DEF_DEF_ "GenSigStartValue" 255;', "FF"),
        ('Spare : 16|8@1- (1,0) [-100|100] ""', 'BA_ "GenSigStartValue" SG_ 512 Spare 255;', "FF"),
        ('Spare : 16|8@1+ (2,5) [0|0] ""', 'BA_ "GenSigStartValue" SG_ 512 Spare -2;', "FE"),
        ('Spare : 8|16@1+ (1,0) [0|0] ""', 'BA_DEF_DEF_ "GenSigStartValue" 65535;', "00"),
    ],
)
def test_start_values_fill_the_rest(tmp_path, signal, attributes, sent):
    unit = Unit(tmp_path, with_signal(signal) + START_VALUES + attributes, INITIAL)
    assert unit.demand(1.0) == f"200#E803{sent}0000000000"


@pytest.mark.parametrize(
    ("dbc", "said"),
    [
        (
            DBC + DBC[DBC.index("BO_ 513") :].replace("513", "514"),
            "0x201 and 0x202 are each called",
        ),
        (DBC + DBC[DBC.index("BO_ 513") :].replace("513", "514") + "CM_ 1", "are each called"),
        (DBC.replace("513", "512"), "Status and Demand share id 0x200"),
        (DBC.replace("513", "1075054137"), "more than 29 bits"),
        (DBC.replace("Actual : 0|16", "Actual : 56|16"), "Actual does not fit in the 8 bytes"),
        (DBC + "VAL_ 513 Actual 65535 SNA;", "Status is not valid DBC"),
        (with_signal('Actual : 16|8@1+ (1,0) [0|0] ""', "Actual"), "two signals called Actual"),
        (
            with_signal('Spare : 16|4@1+ (1,0) [0|0] ""')
            + START_VALUES
            + 'BA_DEF_DEF_ "GenSigStartValue" 255;',
            "Spare: its start value, 255, does not fit in 4 bits",
        ),
        ("[FileInfo]\nFileName=unit.eds", "not a valid DBC"),
    ],
)
def test_a_fault_in_what_is_mapped_is_refused(tmp_path, dbc, said):
    with pytest.raises(InputError, match=said):
        Unit(tmp_path, dbc, INITIAL)


def test_a_name_that_two_unmapped_messages_share_is_no_fault(tmp_path):
    assert Unit(tmp_path, DBC + "BO_ 1 Twin: 8 BCU\nBO_ 2 Twin: 8 BCU").braking(HALF) == 0.5


def test_a_short_frame_is_used_if_it_holds_the_mapped_signals(tmp_path):
    unit = Unit(tmp_path, with_signal('Other : 32|8@1+ (1,0) [0|0] ""', "Actual"))
    assert (unit.braking("201#F401"), unit.notices) == (0.5, [])
    assert (unit.braking("201#F4"), unit.rejected) == (None, {"can-too-short": 1})
    assert unit.notices == ["Status came with 1 of its 8 bytes, and its mapped signals need 2."]


def test_a_value_that_says_there_is_none_is_never_a_measurement(tmp_path):
    unit = Unit(tmp_path, DBC + 'VAL_ 513 Actual 65535 "SNA" 65534 "Error" 0 "Released" ;')
    heard = [unit.braking(f"201#{raw}000000000000") for raw in ("FFFF", "FEFF", "0000", "FDFF")]
    assert (heard, unit.rejected) == ([None, None, 0, 2.555], {"can-not-available": 2})
    assert any(line.endswith("rejecting SNA and Error") for line in describe_bench(unit.path))


def test_a_signed_signal_may_name_such_a_value_by_its_bits(tmp_path):
    dbc = DBC.replace("1+ (0.001,0) [0|65.535]", "1- (0.001,0) [0|0]")
    unit = Unit(tmp_path, dbc + 'VAL_ 513 Actual 32768 "NotAvailable" ;')
    assert (unit.braking("201#0080"), unit.braking("201#0180")) == (None, 0)


def test_the_bench_file_may_list_such_values_itself(tmp_path):
    bench = BENCH.replace('"Status.Actual"', '{ source = "Status.Actual", invalid = [0xFFF0] }')
    unit = Unit(tmp_path, DBC + 'VAL_ 513 Actual 0 "Init" ;', bench)
    assert (unit.braking("201#F0FF"), unit.braking("201#0000")) == (None, 0)


def test_a_demand_that_saturates_is_not_sent_as_not_available(tmp_path):
    dbc = DBC.replace("Decel : 0|16@1+ (0.001,0) [0|3]", "Decel : 0|8@1+ (0.005,0) [0|0]")
    unit = Unit(tmp_path, dbc + 'VAL_ 512 Decel 255 "SNA" 254 "Fehler" ;')
    assert unit.demand(2.0) == "200#FD00000000000000"


@pytest.mark.parametrize(
    ("names", "verdict"),
    [
        ("SNA,DI_SPEED_SNA,Not available,NotAvailable,N/A,Faulty,SensorError,INVALID", True),
        (
            "Fehler,Systemfehler,nicht_verfügbar,Init,Undefined_2,无效,indisponible,NoDataExists",
            True,
        ),
        ("Released,Max,Standstill,No Fault,NoError,kein_Fehler,DEFAULT,Available,Terrain", False),
    ],
)
def test_the_names_of_such_values(names, verdict):
    assert [name for name in names.split(",") if is_no_measurement(name) != verdict] == []


@settings(max_examples=150)
@given(
    st.integers(0, 63),
    st.integers(1, 32),
    st.sampled_from(["little_endian", "big_endian"]),
    st.booleans(),
    st.binary(min_size=8, max_size=8),
)
def test_a_signal_is_read_and_written_as_cantools_does(start, length, order, signed, data):
    conversion = BaseConversion.factory(0.25, -3, is_float=length == 32 and signed)
    signal = Signal("S", start, length, order, signed, conversion=conversion)
    assume(signals.bytes_needed(signal) <= 8)
    message, bits = Message(1, "M", 8, [signal]), signals.bits_of(signal)
    value = message.decode(data)["S"]
    assume(value == value)
    assert signals.value_of_bits(signal, signals.get_bits(data, bits)) == value
    written = signals.put_bits(bytes(8), bits, signals.bits_of_value(signal, value))
    assert written == message.encode({"S": value}, strict=False)


@pytest.mark.parametrize(
    ("name", "text", "unused"),
    [("u.kcd", KCD, "00"), ("u.SYM", SYM, "00"), ("u.arxml", arxml(), "55")],
)
def test_the_other_kinds_of_database_are_read(tmp_path, name, text, unused):
    unit = Unit(tmp_path, text, name=name)
    assert (unit.demand(1.0), unit.braking(HALF)) == ("200#E803" + unused * 6, 0.5)
    assert unit.braking("201#FFFF000000000000") is None
    with pytest.raises(InputError, match=f"not a valid {name[2:].upper()}"):
        Unit(tmp_path, text.replace("=", "", 3), name=name)
