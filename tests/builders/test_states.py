import pytest

from builders.states import SAFE_OR_FIRE, States
from dbn.errors import InputError

TABLE = {
    "names": ["safe", "heated", "fire", "burnt"],
    "origin": "fire",
    "emits": {"fire": 1},
    "damage": {"fire": 1, "burnt": 0.5},
    "transitions": [{"from": "safe", "to": "fire", "probability": "law"}, ("fire", "burnt", 0.3)],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"origin": "fier"}, "origin: Unknown state 'fier'. Did you mean 'fire'"),
        ({"origin": "safe"}, "cannot be the origin's state"),
        ({"names": ["safe"]}, "at least two"),
        ({"names": "safe, fire"}, "at least two"),
        ({"names": ["safe", "fire", "Fire"]}, "'fire' twice"),
        ({"names": ["safe", "fire", "a=b"]}, "could not name the state 'a=b'"),
        ({"names": [f"s{k}" for k in range(300)]}, "300 states, which is too many"),
        ({"emits": {"fire": 1.5}}, "emits of 'fire' must be a number from 0 to 1"),
        ({"emits": {"smoke": 1}}, "emits: Unknown state 'smoke'"),
        ({"emits": ["fire"]}, "emits must give states a share"),
        ({"damage": {}}, "nothing could be lost"),
        ({"damage": {"safe": 0.1}}, "its share in damage must be 0"),
        ({"transitions": [("safe", "out", 1)]}, "transition 1: Unknown state 'out'"),
        ({"transitions": [("safe", "fire", -0.1)]}, "from 'safe' to 'fire'.* from 0 to 1"),
        ({"transitions": [("safe", "fire", "probit")]}, "from 0 to 1 or 'law'"),
        ({"transitions": [{"from": "safe", "to": "fire"}]}, "has no 'probability'"),
        ({"transitions": [{"form": "safe"}]}, "Did you mean 'from'"),
        ({"transitions": {"from": "safe"}}, "must be a list"),
        ({"emit": {}}, "Did you mean 'emits'"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(change, message):
    with pytest.raises(InputError, match=message):
        States.from_mapping(TABLE | change)


def test_a_fire_ends_in_the_only_state_that_is_damaged_and_cold():
    assert States.from_mapping(TABLE).with_out().out == "burnt"
    assert SAFE_OR_FIRE.with_out().damage == {"fire": 1, "out": 1}
    unclear = States.from_mapping(TABLE | {"damage": {"heated": 0.1, "burnt": 1}})
    with pytest.raises(InputError, match="Name it 'out'"):
        _ = unclear.with_out().out
