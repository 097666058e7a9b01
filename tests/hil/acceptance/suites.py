"""What the tests of acceptance share."""

from hil.acceptance.acceptance import Acceptance
from hil.acceptance.catalogue import chosen
from hil.acceptance.subject import find_subject


def accept(role, *only, fast=True, **options):
    """Results by the case's id. Optional cases run only where `only` names them."""
    subject = find_subject(role, fast, **options)
    acceptance = Acceptance(subject, chosen(subject.role, only, subject.functions if only else ()))
    list(acceptance.run())
    return {each.id: each for each in acceptance.results}


def other_than(results, *kinds):
    return {key: each.detail for key, each in results.items() if each.result not in kinds}
