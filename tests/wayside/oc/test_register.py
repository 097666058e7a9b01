"""The OC's register."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.parts import merge, stock, through
from vobc.interface.authority.holding import Holding
from vobc.interface.radio.messages import Claim, Grant
from vobc.interface.track.geometry import Span, any_overlap
from wayside.oc.register import Register


@pytest.fixture
def register():
    return Register(merge())


def settle(register, train, now_s=0.0, **claim):
    claim = {
        key: tuple(Span(*span) for span in value) if key != "whole" else value
        for key, value in claim.items()
    }
    holder = register.note(now_s, f"{train}.vobc", Claim(train=train, term=0, sent_ms=0, **claim))
    register.settle(now_s, holder)
    return holder


def test_free_track_is_granted_and_joined_to_what_is_held(register):
    holder = settle(register, "A", hold=[("a", 100, 300)], want=[("a", 300, 500)])
    assert (holder.spans, holder.ahead, holder.waits_for) == ([("a", 100, 500)], None, set())
    assert (holder.node, holder.heard_s) == ("A.vobc", 0)


def test_a_follower_gets_track_up_to_the_rear_of_the_nearest_holder(register):
    settle(register, "Far", hold=[("a", 700, 800)])
    settle(register, "L", hold=[("a", 400, 600)])
    settle(register, "Beside", hold=[("b", 300, 400)])
    settle(register, "Behind", hold=[("a", 0, 100)])
    wish = {"hold": [("a", 100, 300)], "want": [("a", 300, 900)]}
    follower = settle(register, "F", **wish)
    assert (follower.spans, follower.ahead, follower.waits_for) == ([("a", 100, 400)], "L", {"L"})
    settle(register, "L", hold=[("a", 450, 600)])
    assert settle(register, "F", **wish).spans == [("a", 100, 450)]


def test_the_same_holds_towards_lower_chainage_and_over_several_tracks(register):
    settle(register, "L", hold=[("a", 600, 400)])
    follower = settle(
        register, "F", hold=[("trunk", 300, 100)], want=[("trunk", 100, 0), ("a", 1000, 200)]
    )
    assert follower.spans == [("trunk", 300, 0), ("a", 1000, 600)]


def test_the_obstruction_is_measured_along_every_span_before_it(register):
    settle(register, "L", hold=[("trunk", 400, 600)])
    follower = settle(
        register,
        "F",
        hold=[("a", 800, 900)],
        want=[("a", 900, 1000), ("trunk", 0, 200)],
        lookout=[("trunk", 200, 900)],
    )
    assert (follower.spans[-1], follower.ahead, follower.waits_for) == (
        ("trunk", 0, 200),
        "L",
        set(),
    )


def test_track_that_ends_just_at_another_holding_is_no_reason_to_wait(register):
    settle(register, "L", hold=[("a", 400, 600)])
    follower = settle(
        register, "F", hold=[("a", 100, 300)], want=[("a", 300, 400)], lookout=[("a", 400, 500)]
    )
    assert (follower.ahead, follower.waits_for) == ("L", set())
    assert settle(register, "F", hold=[("a", 100, 400.01)]).ahead is None


def test_a_claim_to_hold_anothers_track_is_not_believed(register):
    settle(register, "L", hold=[("a", 400, 600)])
    assert settle(register, "F", hold=[("a", 500, 800)]).spans == []


def test_touching_any_leg_of_points_takes_all_three(register):
    settle(register, "A", hold=[("trunk", 29, 200)])
    assert settle(register, "B", hold=[("b", 700, 900)], want=[("b", 900, 1000)]).spans == [
        ("b", 700, 970)
    ]


def over_points(register, train, branch, now_s=0.0, berth_m=200):
    wish = {"want": [(branch, 970, 1000), ("trunk", 0, berth_m)], "whole": True}
    return settle(register, train, now_s, hold=[(branch, 800, 970)], **wish)


def has_points(holder):
    return holder.spans[-1].track == "trunk"


def test_a_whole_claim_gets_all_or_nothing(register):
    settle(register, "L", hold=[("trunk", 150, 400)])
    waiting = over_points(register, "A", "a", 3.0)
    assert (waiting.spans, waiting.waits_for, waiting.waiting_since_s) == (
        [("a", 800, 970)],
        {"L"},
        3,
    )
    assert over_points(register, "A", "a", 4.0).waiting_since_s == 3
    settle(register, "L", hold=[("trunk", 200, 400)])
    assert over_points(register, "A", "a", 5.0).spans == [("a", 800, 1000), ("trunk", 0, 200)]
    assert (waiting.waits_for, waiting.waiting_since_s) == (set(), float("inf"))


def test_waiting_behind_a_leader_on_plain_track_earns_no_place_in_the_queue(register):
    settle(register, "L", hold=[("a", 400, 600)])
    assert settle(
        register, "F", hold=[("a", 100, 300)], want=[("a", 300, 500)]
    ).waiting_since_s == float("inf")


def queue(register, now_s, leader_heard_s=None):
    """A has waited since 0 s for a long berth. A short one is free."""
    over_points_at = now_s if leader_heard_s is None else leader_heard_s
    settle(register, "L", over_points_at, hold=[("trunk", 300, 500)])
    over_points(register, "A", "a", 0.0, berth_m=400)
    over_points(register, "A", "a", now_s, berth_m=400)


@pytest.mark.parametrize(("now_s", "overtakes"), [(20.0, True), (20.1, False)])
def test_a_train_may_be_overtaken_until_it_has_waited_twenty_seconds(register, now_s, overtakes):
    queue(register, now_s)
    junior = over_points(register, "B", "b", now_s)
    assert (has_points(junior), junior.waits_for) == (overtakes, set() if overtakes else {"A"})


def test_the_longer_wait_goes_first(register):
    queue(register, 50)
    over_points(register, "B", "b", 50)
    settle(register, "L", 99, hold=[("trunk", 900, 1000)])
    over_points(register, "B", "b", 51)
    register.note(99, "B.vobc", register.holders["B"].claim)
    register.holders["B"].waits_for = set()
    assert has_points(over_points(register, "A", "a", 99, berth_m=400))


@pytest.mark.parametrize(("silent_s", "overtakes"), [(4.9, False), (5.0, True)])
def test_nobody_yields_to_a_train_that_waits_for_a_dead_one(register, silent_s, overtakes):
    queue(register, 50, leader_heard_s=50 - silent_s)
    assert has_points(over_points(register, "B", "b", 50)) == overtakes


def test_nobody_yields_to_a_train_that_waits_for_it(register):
    """The train in a terminus must get out before the one outside can get in."""
    leaving = {
        "hold": [("trunk", 300, 100)],
        "want": [("trunk", 100, 0), ("b", 1000, 700)],
        "whole": True,
    }
    settle(register, "Inside", hold=leaving["hold"])
    over_points(register, "A", "a", 0.0, berth_m=400)
    over_points(register, "A", "a", 50, berth_m=400)
    assert settle(register, "Inside", 50, **leaving).spans[-1] == ("b", 1000, 700)


def test_a_long_wait_elsewhere_holds_nobody_up(register):
    queue(register, 50)
    assert settle(register, "C", 50, want=[("b", 100, 300)], whole=True).spans == [("b", 100, 300)]


def test_a_train_that_waits_for_one_that_has_left_still_goes_first(register):
    queue(register, 50)
    del register.holders["L"]
    assert not has_points(over_points(register, "B", "b", 50))


def test_a_grant_is_never_taken_back_for_fairness(register):
    queue(register, 10)
    over_points(register, "B", "b", 10)
    register.holders["A"].heard_s = register.holders["L"].heard_s = 40
    assert has_points(over_points(register, "B", "b", 40))


def test_during_a_rebuild_a_train_holds_what_it_says_and_no_more(register):
    claim = Claim(train="A", term=0, sent_ms=0, hold=(Span("a", 1, 9),), want=(Span("a", 9, 99),))
    holder = register.note(0, "A.vobc", claim)
    register.take_on_trust(holder)
    register.note(1, "manager", Claim(train="A", term=1, sent_ms=0, adopt=(Span("a", 2, 8),)))
    register.take_on_trust(holder)
    assert (holder.spans, holder.node, holder.heard_s) == ([("a", 1, 9)], "manager", 1)


def test_adopting_keeps_the_holding_and_leaves_the_queue(register):
    queue(register, 5)
    holder = settle(register, "A", adopt=[("a", 850, 950)])
    assert (holder.spans, holder.waits_for, holder.waiting_since_s) == (
        [("a", 800, 970)],
        set(),
        float("inf"),
    )


@pytest.mark.parametrize(
    ("others", "left"),
    [
        ([], [("a", 400, 600)]),
        ([("a", 300, 420), ("a", 570, 700)], [("a", 420, 570)]),
        ([("a", 300, 510)], []),
        ([("a", 500, 700)], []),
    ],
)
def test_with_no_record_a_rough_position_is_taken_less_what_others_hold(register, others, left):
    for number, span in enumerate(others):
        settle(register, f"N{number}", hold=[span])
    assert settle(register, "A", adopt=[("a", 400, 600)]).spans == left


@settings(max_examples=25)
@given(st.randoms(use_true_random=False))
def test_lost_late_and_repeated_grants_never_give_two_holders(random):
    layout, register = merge(), Register(merge())
    starts = {"A": ("a", 750), "B": ("b", 750), "C": ("a", 500)}
    trains = {
        name: Holding(name, 0, stock(), through(layout, branch, "trunk"), (at, at + 160))
        for name, (branch, at) in starts.items()
    }
    for held in trains.values():
        register.take_on_trust(register.note(0, held.train, held.claim(0, None)))
    in_flight = []
    for now_s in range(60):
        held = trains[random.choice("ABC")]
        held.release_behind(held.held_to - random.choice((110, 300)))
        held.want(held.held_to + random.choice((0, 300)), held.held_to + 50)
        holder = register.note(now_s, held.train, held.claim(now_s, None))
        register.settle(now_s, holder)
        in_flight.append(
            Grant(train=held.train, term=0, claim_ms=now_s * 1000, held=tuple(holder.spans))
        )
        arriving = random.choice(in_flight[-8:])
        trains[arriving.train].accept(now_s, arriving)
        for one, other in ("AB", "AC", "BC"):
            assert not any_overlap(trains[one].spans(), trains[other].spans())
            assert not (
                layout.points_touched(trains[one].spans())
                and layout.points_touched(trains[other].spans())
            )
