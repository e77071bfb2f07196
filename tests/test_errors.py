import pickle

import pytest

from metrolab.errors import InputError, at, at_key


def nested_error():
    with (
        pytest.raises(InputError) as caught,
        at("gauge.toml"),
        at_key("inputs", "p"),
        at_key("components", 1),
    ):
        raise InputError("it is negative.").at_key("u")
    return caught.value


def test_the_path_holds_the_keys_and_not_the_file():
    error = nested_error()
    assert error.path == ("inputs", "p", "components", 1, "u")
    assert str(error) == "gauge.toml: inputs.p: components[2]: u: it is negative."


def test_the_path_survives_the_way_back_from_a_worker():
    assert pickle.loads(pickle.dumps(nested_error())).path == ("inputs", "p", "components", 1, "u")
