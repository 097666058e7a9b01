"""What ends an authority short of the track held: a terminus, closed track, a lost rear."""

from dataclasses import replace

import pytest

from tests.parts import line, merge, stock, through, track
from vobc.interface.authority.holding import Holding
from vobc.interface.authority.stretches import indivisible_stretches
from vobc.interface.radio.messages import Grant
from vobc.interface.track.geometry import DOWN, UP, Leg, Span
from vobc.interface.track.layout import Diamond, Layout


def holding(path=None, held=(100, 900), **more):
    return Holding("T", 2, stock(), path or line(), held, **more)


def answer(held, now_s=10, **grant):
    claim = held.claim(now_s, None)
    reply = Grant(train="T", term=2, claim_ms=claim.sent_ms, held=claim.hold, **grant)
    assert held.accept(now_s, reply)
    return claim, reply


@pytest.mark.parametrize(("mark_at", "end_at"), [(809, 899), (811, 900)])
def test_the_authority_ends_ninety_metres_beyond_a_terminus(mark_at, end_at):
    held = holding(ends_at=mark_at)
    assert (held.authority_to(200), held.end_at) == (end_at, mark_at + 90)
    held.extend_path(line())
    assert (held.authority_to(200), held.end_at) == (900, 5000)


@pytest.mark.parametrize(("goes_on", "wanted_to"), [(False, 590), (True, 1000)])
def test_two_way_track_is_claimed_beyond_a_terminus_only_if_it_leads_on(goes_on, wanted_to):
    tracks = {name: track(name, 1000, ways=(UP, DOWN)) for name in "ab"}
    layout = Layout(tracks, joints=[(Leg("a", UP), Leg("b", DOWN))] * goes_on)
    held = holding(through(layout, "a"), (100, 300), ends_at=500)
    held.want(400, 400)
    assert (held.wanted_to, held.end_at) == (wanted_to, 590)


CLOSED = (Span("main", 600, 500), Span("main", 700, 800), Span("other", 0, 900))


def test_the_authority_ends_at_the_next_closed_track_until_it_is_opened():
    held = holding()
    answer(held, closed=CLOSED)
    assert [held.authority_to(at) for at in (499.9, 500, 500.1, 700.1)] == [500, 500, 700, 900]
    answer(held)
    assert (held.authority_to(200), held.is_closed(100, 900)) == (900, False)


@pytest.mark.parametrize(
    ("rear_at", "front_at", "closed"),
    [(400, 500, False), (400, 500.1, True), (599.9, 690, True), (600, 700, False)],
)
def test_a_train_is_on_closed_track_if_any_of_it_is(rear_at, front_at, closed):
    held = holding()
    assert held.is_closed(rear_at, front_at) is False
    answer(held, closed=CLOSED)
    assert held.is_closed(rear_at, front_at) is closed


@pytest.mark.parametrize(("closed_from_m", "end_at"), [(969, 969), (971, 970)])
def test_the_nearer_of_closed_track_and_unlocked_points_ends_it(closed_from_m, end_at):
    held = holding(through(merge(), "b", "trunk"), (800, 1230))
    answer(held, closed=(Span("b", closed_from_m, 1000),))
    assert held.authority_to(900) == end_at


def test_a_stop_order_lasts_while_the_grants_carry_it():
    held = holding()
    seen = [held.stop_ordered]
    for stop in (True, None):
        answer(held, stop=stop)
        seen.append(held.stop_ordered)
    assert seen == [False, True, False]


def test_after_asking_for_screen_doors_it_stands_until_a_later_claim_is_answered():
    held = holding()
    held.screen_doors = 0
    claim, late_reply = answer(held, 10)
    assert (claim.screen_doors, held.is_closed(100, 200)) == (0, True)
    held.screen_doors = None
    assert held.claim(10.001, None).screen_doors is None
    assert held.accept(10.001, late_reply)
    assert held.is_closed(100, 200)
    answer(held, 10.001)
    assert not held.is_closed(100, 200)


@pytest.mark.parametrize(("held_to", "end_at"), [(1099, 1099), (1101, 1100), (1900, 1100)])
def test_on_a_ring_a_parted_train_stops_short_of_its_own_rear(held_to, end_at):
    laps = through(Layout({"a": track("a", 500), "b": track("b", 500)}), "a", "b", "a", "b")
    held = holding(laps, (100, held_to))
    assert held.authority_to(700) == held_to
    held.parted = True
    assert held.authority_to(700) == end_at


def test_on_a_plain_line_a_parted_train_keeps_its_authority():
    held = holding()
    held.parted = True
    assert held.authority_to(700) == 900


@pytest.mark.parametrize(("name", "stretch"), [("a", (400, 640)), ("b", (100, 330))])
def test_a_diamond_is_claimed_whole_with_a_berth_of_200_m(name, stretch):
    diamond = Diamond("X", (Span("a", 400, 440), Span("b", 100, 130)))
    path = through(replace(merge(), diamonds=[diamond]), name)
    assert indivisible_stretches(path, stock()) == [stretch]
