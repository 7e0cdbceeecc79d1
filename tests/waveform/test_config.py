import json
import pickle

import numpy as np
import pytest
from gnuradio.ncofdmim import Config
from gnuradio.ncofdmim.config import config_from
from hypothesis import given
from support.configs import CONFIGS, PAPER, RADIO, configs


def test_presets():
    assert (PAPER.fft_len, PAPER.cp_len, PAPER.bits_per_symbol) == (128, 16, 72)
    assert PAPER.carriers.tolist() == list(range(-64, 64))
    assert (RADIO.fft_len, RADIO.cp_len, RADIO.bits_per_symbol) == (256, 32, 72)
    assert sorted(RADIO.carriers) == [k for k in range(-64, 65) if k]
    assert RADIO.carriers[:3].tolist() == [-64, -56, -48]


@given(configs())
def test_carriers_are_distinct_bins(config):
    assert len(set(config.carriers % config.fft_len)) == config.num_carriers


@pytest.mark.parametrize("config", CONFIGS, ids=repr)
def test_survives_json_pickle_and_repr(config):
    assert Config(**json.loads(json.dumps(config.to_dict()))) == config
    assert pickle.loads(pickle.dumps(config)) == config
    assert hash(eval(repr(config))) == hash(config)


def test_a_file_may_write_whole_numbers_with_a_point():
    arguments = json.loads(json.dumps(RADIO.to_dict()), parse_int=float)
    assert repr(config_from(arguments, "a.json")) == repr(RADIO)
    for change in ({"active": 2.5}, {"fft_len": float("inf")}, {"carriers": [0.5] * 128}):
        with pytest.raises(ValueError, match="whole number"):
            config_from(arguments | change, "a.json")


def test_is_immutable():
    with pytest.raises(AttributeError):
        PAPER.active = 2
    with pytest.raises(ValueError, match="read-only"):
        PAPER.carriers[0] = 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"clusters": 0}, "clusters"),
        ({"clusters": 2.5}, "whole"),
        ({"active": 4}, "active"),
        ({"active": True}, "active"),
        ({"cluster_size": 65}, "cluster_size"),
        ({"fft_len": 7}, "too short"),
        ({"fft_len": 8, "dc_gap": True}, "too short"),
        ({"fft_len": 8193}, "fft_len"),
        ({"clusters": 4000}, "too short"),
        ({"cp_len": -1}, "cp_len"),
        ({"carriers": [1, 2]}, "8 bins"),
        ({"carriers": [0, 1, 2, 3, 4, 5, 6, 6]}, "bin 6 more than once"),
        ({"carriers": np.arange(8) / 2}, "whole"),
        ({"carriers": range(8), "fft_len": 8}, "signed"),
        ({"carriers": range(8), "interleaved": True}, "layout"),
    ],
)
def test_impossible_config_names_the_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        Config(**{"clusters": 2, "cluster_size": 4, "active": 1} | change)
