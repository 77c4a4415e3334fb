"""Write the signal of signal.toml: the wavelet coefficients of PyWavelets' electrocardiogram."""

import numpy as np
import pywt

trace = pywt.data.ecg()
coefficients = pywt.wavedec(trace - trace.mean(), "db4", mode="periodization", level=5)
np.savetxt("ecg-wavelets.csv", np.concatenate(coefficients), "%.6g", header="x", comments="")
