"""junit.xml: one test case for each safety rule, each expectation and the bench itself."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from hil.monitor.violations import culprit

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_junit(path: Path, summary: dict[str, Any]) -> None:
    suite = Element("testsuite", name=xml_text(summary["name"]), time=str(summary["ended_s"]))
    facts = {key: summary[key] for key in ("verdict", "seed", "runner", "version")}
    facts["not_arrived"] = ", ".join(summary["not_arrived"])
    for bus, use in summary["buses"].items():
        facts |= {f"bus.{bus}.{key}": value for key, value in use.items()}
    facts |= {f"node.{node}": kind for node, kind in summary.get("nodes", {}).items()}
    add_properties(suite, facts)

    add_case(suite, "bench", "the run is valid", "error", summary["invalid_because"])
    for rule, outcome in summary["rules"].items():
        broken = [
            f"{culprit(each['train'])} at {each['t_s']} s: {each['detail']}"
            for each in summary["violations"]
            if each["rule"] == rule
        ]
        case = add_case(suite, "safety", rule, "failure", broken)
        if summary["invalid_because"] and not broken:
            SubElement(case, "skipped", message="The run is invalid, so this proves nothing.")
        elif outcome == "idle":
            SubElement(case, "skipped", message="Idle: nothing in this run tried the rule.")
    for each in summary.get("expectations", []):
        add_case(
            suite, "expectation", each["name"], "failure", [] if each["met"] else [each["detail"]]
        )

    if summary["notices"]:
        SubElement(suite, "system-err").text = xml_text("\n".join(summary["notices"]))
    write_suite(path, suite)


def add_properties(suite: Element, facts: dict[str, Any]) -> None:
    properties = SubElement(suite, "properties")
    for name, value in facts.items():
        SubElement(properties, "property", name=xml_text(name), value=xml_text(value))


def write_suite(path: Path, suite: Element) -> None:
    suite.set("tests", str(len(suite.findall("testcase"))))
    for count, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(count, str(len(suite.findall(f"testcase/{tag}"))))
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def add_case(suite: Element, group: str, name: str, tag: str, problems: list[str]) -> Element:
    case = SubElement(
        suite, "testcase", classname=f"{suite.get('name')}.{group}", name=xml_text(name)
    )
    if problems:
        SubElement(case, tag, message=xml_text(problems[0])).text = xml_text("\n".join(problems))
    return case


def xml_text(value: object) -> str:
    return _NOT_XML.sub("\ufffd", str(value))
