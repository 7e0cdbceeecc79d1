import warnings

import numpy as np
import pytest
from gnuradio.ncofdmim.study import FittedAmplifier, Rapp
from gnuradio.ncofdmim.study.iq_table import read_iq_table
from support.measured import WORLDS
from support.signals import gaussian


@pytest.mark.parametrize("smoothness", [1, 3, 100])
def test_rapp_is_its_formula(smoothness, rng):
    samples = gaussian(rng, 100, 4).astype(complex)
    expected = samples / (1 + np.abs(samples) ** (2 * smoothness)) ** (0.5 / smoothness)
    np.testing.assert_allclose(Rapp(smoothness)(samples.astype(np.complex64)), expected, rtol=1e-5)


@pytest.mark.parametrize("delay", [0, 7, -3])
def test_fit_recovers_a_known_amplifier_at_any_scale_and_delay(delay, rng):
    def amplifier(x):
        return Rapp(2)(x) * np.exp(0.1j * np.abs(x) ** 2)

    given = gaussian(rng, 5000, 0.4)
    model = FittedAmplifier.fit(1000 * given, np.roll(amplifier(given), delay) * 0.02j)
    drive = np.linspace(0, 1.2, 20).astype(np.complex64)
    np.testing.assert_allclose(model(drive), amplifier(drive), atol=0.03)
    assert model.error_db < -40
    assert np.abs(model(np.array([5, 50], np.complex64))) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x: (x, x[1:]), "same number"),
        (lambda x: (x, x.conj()), "does not follow"),
        (lambda x: (x, 0 * x), "all zero"),
        (lambda x: (x / np.abs(x),) * 2, "hardly varies"),
    ],
)
def test_unusable_measurement_names_the_cause(change, cause, rng):
    with pytest.raises(ValueError, match=cause):
        FittedAmplifier.fit(*change(gaussian(rng, 500)))


@WORLDS
def test_the_fit_of_an_amplifier_beats_a_plain_gain(world):
    given, taken = world().amplifier_in, world().amplifier_out
    linear = np.linalg.norm(taken - given * np.vdot(given, taken) / np.vdot(given, given))
    assert (
        FittedAmplifier.fit(given, taken).error_db
        < 20 * np.log10(linear / np.linalg.norm(taken)) - 0.5
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "I,Q\n0.5,-0.25\n1e-3,2\n",
        "0.5,-0.25\r\n0.001,2",
        "sep=;\r\nMessung für PA 2;;\r\n\r\nI;Q;\r\n0,5;-0,25;\r\n;;\r\n1,00E-03;2;\r\n",
        '"I","Q"\n"0,5","\N{MINUS SIGN}0,25"\n"0,001","2"\n',
        "n\tQ (V)\tI (V)\n0\t-0.25\t.5\n1\t+2\t0.001\n",
        "# capture\n 0.5  -0.25\n# a remark\n 0.001 2\n",
        ",Real,Imag\n0,0.5,-0.25\n1,0.001,2\n",
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    np.testing.assert_allclose(read_iq_table(tmp_path / "a.csv"), [0.5 - 0.25j, 0.001 + 2j])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row"),
        ("I,Q\n1,2\n3,#N/A\n", "line 3"),
        ("I,Q\n1,\n3,4\n", "line 2"),
        ("I,Q\n1,2\n0,5,0,25\n", "line 3"),
        ("I,Q\n0,5,0,25\n1,5,2,5\n", "line 2"),
        ("1,2,3\n4,5,6\n", "3 columns"),
        ("I;Q\n1,234;12\n", "decimals or thousands"),
        ("1e40;0", "too large"),
        ("PK\3\4", "workbook"),
    ],
)
def test_doubtful_table_names_the_cause(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_iq_table(tmp_path / "a.csv")


def test_swapped_files_give_a_warning(rng):
    given = 0.5 * gaussian(rng, 5000)
    taken = Rapp(2)(given)
    with pytest.warns(UserWarning, match="swapped"):
        FittedAmplifier.fit(taken, given)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        FittedAmplifier.fit(given, taken)
