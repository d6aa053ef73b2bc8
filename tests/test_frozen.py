"""`frozen` behaves as the standard library's frozen dataclass does."""

import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from wacli.core.frozen import frozen


@frozen
class Ours:
    size: int
    text: str = field(default="", repr=False)


@dataclass(frozen=True)
class Theirs:
    size: int
    text: str = field(default="", repr=False)


@pytest.mark.parametrize("kind", [Ours, Theirs])
def test_a_value_compares_copies_and_cannot_change(kind):
    value = kind(1, "a")
    assert value == kind(1, "a") == pickle.loads(pickle.dumps(value)) != kind(1, "b")
    assert value != (1, "a") and hash(value) == hash((1, "a"))
    assert asdict(replace(value, size=2)) == {"size": 2, "text": "a"}
    assert repr(value) == f"{kind.__name__}(size=1)"
    with pytest.raises(FrozenInstanceError):
        value.size = 2


def test_without_eq_an_instance_equals_only_itself():
    kind = frozen(eq=False)(type("Arrays", (), {"__annotations__": {"size": int}}))
    assert len({kind(1), kind(1)}) == 2
