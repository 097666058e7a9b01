"""The small brake unit of brake_unit.py, as KCD, SYM and ARXML."""

KCD = """<?xml version="1.0" encoding="UTF-8"?>
<NetworkDefinition xmlns="http://kayak.2codeornot2code.org/1.0"><Document name="unit"/>
<Bus name="Brake">
<Message id="0x200" name="Demand" length="8"><Signal name="Decel" offset="0" length="16">
<Value slope="0.001" unit="m/s²"/></Signal></Message>
<Message id="0x201" name="Status" length="8"><Signal name="Actual" offset="0" length="16">
<Value slope="0.001" unit="m/s²"/><LabelSet><Label name="SNA" value="65535"/></LabelSet>
</Signal></Message></Bus></NetworkDefinition>
"""
SYM = """FormatVersion=6.0 // Do not edit this line!
Title="unit"

{ENUMS}
Enum=Special(65535="SNA")

{SENDRECEIVE}
[Demand]
ID=200h
Len=8
Var=Decel unsigned 0,16 /u:m/s2 /f:0.001

[Status]
ID=201h
Len=8
Var=Actual unsigned 0,16 /u:m/s2 /f:0.001 /e:Special
"""


def arxml():
    def tag(name, *inner):
        return f"<{name}>{''.join(map(str, inner))}</{name}>"

    def named(kind, name, *inner):
        return tag(kind, tag("SHORT-NAME", name), *inner)

    def ref(kind, dest, name):
        return f'<{kind} DEST="{dest}">/P/{name}</{kind}>'

    def properties(*inner):
        return tag("SW-DATA-DEF-PROPS-VARIANTS", tag("SW-DATA-DEF-PROPS-CONDITIONAL", *inner))

    coefficients = tag(
        "COMPU-RATIONAL-COEFFS",
        tag("COMPU-NUMERATOR", tag("V", 0), tag("V", 0.001)),
        tag("COMPU-DENOMINATOR", tag("V", 1)),
    )
    scales = tag("COMPU-INTERNAL-TO-PHYS", tag("COMPU-SCALES", tag("COMPU-SCALE", coefficients)))
    physical = properties(
        ref("COMPU-METHOD-REF", "COMPU-METHOD", "Milli"), ref("UNIT-REF", "UNIT", "Rate")
    )
    invalid = tag("INVALID-VALUE", tag("NUMERICAL-VALUE-SPECIFICATION", tag("VALUE", 65535)))
    parts = [
        named("UNIT", "Rate", tag("DISPLAY-NAME", "m/s2")),
        named("COMPU-METHOD", "Milli", tag("CATEGORY", "LINEAR"), scales),
        named("SYSTEM-SIGNAL", "Braking", tag("PHYSICAL-PROPS", physical)),
    ]
    triggers = []
    for can_id, frame, signal in ((0x200, "Demand", "Decel"), (0x201, "Status", "Actual")):
        at = (tag("PACKING-BYTE-ORDER", "MOST-SIGNIFICANT-BYTE-LAST"), tag("START-POSITION", 0))
        in_pdu = named(
            "I-SIGNAL-TO-I-PDU-MAPPING", "M", ref("I-SIGNAL-REF", "I-SIGNAL", signal), *at
        )
        in_frame = named(
            "PDU-TO-FRAME-MAPPING", "M", ref("PDU-REF", "I-SIGNAL-I-PDU", f"{frame}Pdu"), *at
        )
        parts += [
            named(
                "I-SIGNAL",
                signal,
                tag("LENGTH", 16),
                tag("NETWORK-REPRESENTATION-PROPS", properties(invalid)),
                ref("SYSTEM-SIGNAL-REF", "SYSTEM-SIGNAL", "Braking"),
            ),
            named(
                "I-SIGNAL-I-PDU",
                f"{frame}Pdu",
                tag("LENGTH", 8),
                tag("I-SIGNAL-TO-PDU-MAPPINGS", in_pdu),
                tag("UNUSED-BIT-PATTERN", 0x55),
            ),
            named(
                "CAN-FRAME", frame, tag("FRAME-LENGTH", 8), tag("PDU-TO-FRAME-MAPPINGS", in_frame)
            ),
        ]
        where = (ref("FRAME-REF", "CAN-FRAME", frame), tag("IDENTIFIER", can_id))
        triggers.append(named("CAN-FRAME-TRIGGERING", frame, *where))
    channel = named("CAN-PHYSICAL-CHANNEL", "C", tag("FRAME-TRIGGERINGS", *triggers))
    variant = tag("CAN-CLUSTER-CONDITIONAL", tag("PHYSICAL-CHANNELS", channel))
    parts.append(named("CAN-CLUSTER", "Brake", tag("CAN-CLUSTER-VARIANTS", variant)))
    packages = tag("AR-PACKAGES", named("AR-PACKAGE", "P", tag("ELEMENTS", *parts)))
    return f'<AUTOSAR xmlns="http://autosar.org/schema/r4.0">{packages}</AUTOSAR>'
