"""A fitted delay as an argument."""

import pytest

import epifit

pytestmark = pytest.mark.filterwarnings("ignore::epifit.EpifitWarning")


def test_a_fit_of_delays_stands_for_its_delay():
    fit = epifit.delays(epifit.example("incubation"), distribution="lognormal")
    assert fit.delay.startswith("lognormal:")
    cases = epifit.example("daily-cases")
    from_fit = epifit.onsets(cases, serial_interval=fit, until="2024-04-30")
    from_text = epifit.onsets(cases, serial_interval=fit.delay, until="2024-04-30")
    assert from_fit.estimates.equals(from_text.estimates)
    with pytest.raises(TypeError, match="one delay"):
        epifit.onsets(cases, serial_interval=from_fit)
