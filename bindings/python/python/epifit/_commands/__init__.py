"""Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."""

from ._chains import chains
from ._clustering import clustering
from ._delays import delays
from ._experiments import experiments
from ._final_size import final_size
from ._households import households
from ._multitype import multitype
from ._network import network
from ._onsets import onsets
from ._power import power
from ._predict import predict
from ._samples import samples
from ._simulate_chains import simulate_chains
from ._simulate_delays import simulate_delays
from ._simulate_families import simulate_families
from ._simulate_households import simulate_households
from ._simulate_multitype import simulate_multitype
from ._simulate_network import simulate_network
from ._simulate_onsets import simulate_onsets
from ._simulate_samples import simulate_samples
from ._simulate_trend import simulate_trend
from ._trend import trend

__all__ = [
    "chains",
    "clustering",
    "delays",
    "experiments",
    "final_size",
    "households",
    "multitype",
    "network",
    "onsets",
    "power",
    "predict",
    "samples",
    "simulate_chains",
    "simulate_delays",
    "simulate_families",
    "simulate_households",
    "simulate_multitype",
    "simulate_network",
    "simulate_onsets",
    "simulate_samples",
    "simulate_trend",
    "trend",
]
