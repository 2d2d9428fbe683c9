import numpy as np
import pytest

from eeggraph.features.spectral import spectrum
from eeggraph.models.steady import Stimuli


@pytest.mark.parametrize("low", [3, 3.1, 3.4])
def test_the_axis_of_stimuli_names_the_frequency_at_which_the_spectrum_peaks(low):
    sfreq, band, resolution = 128, (low, 40), 0.5
    sine = np.sin(2 * np.pi * 13 * np.arange(4 * sfreq) / sfreq).astype(np.float32)
    power = np.asarray(spectrum(sine[None, None, None], sfreq, band, resolution, relative=False)).ravel()
    assert Stimuli(len(power), 2, 1, band, resolution).axis[power.argmax()] == 13
