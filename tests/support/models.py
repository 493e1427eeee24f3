"""Parameter sets from Grozen and Mamon (2026), and one model of each kind."""

import numpy as np

import xlannuity as xa

GENERATORS = {
    1: [[0]],
    2: [[-1, 1], [0.5, -0.5]],
    3: [[-2, 1, 1], [0.5, -1.5, 1], [0.25, 0.75, -1]],
}
SIGMA = {1: [0.05], 2: [0.05, 0.01], 3: [0.05, 0.03, 0.01]}


def table_6(regimes, **changes):
    parameters = {
        "r0": 0.045,
        "mu0": 0.006,
        "kappa": 0.15,
        "mu_growth": 0.1,
        "theta": [0.045, 0.025, 0.005][:regimes],
        "sigma": SIGMA[regimes],
        "mu_sigma": [sigma / 100 for sigma in SIGMA[regimes]],
        "rho": [-0.9, 0.5, 0][:regimes],
        "generator": GENERATORS[regimes],
    }
    return xa.RegimeSwitching(**parameters | changes)


def table_7(regimes, rho):
    return table_6(regimes, theta=0.045, rho=rho, generator=1 - regimes * np.eye(regimes))


VASICEK = xa.Vasicek(r0=0.03, kappa=0.3, theta=0.05, sigma=0.02)
CIR = xa.CIR(r0=0.05, kappa=0.3, theta=0.08, sigma=0.15)
BRENNAN_SCHWARTZ = xa.BrennanSchwartz(r0=0.05, kappa=0.1, theta=0.06, sigma=0.2)
ONE_OF_EACH = [
    VASICEK,
    CIR,
    BRENNAN_SCHWARTZ,
    xa.preset("cia_bs_1"),
    xa.preset("cia_cir_1"),
    table_6(3),
]
EVERY_SCHEME = [(model, scheme) for model in ONE_OF_EACH for scheme in model.schemes]
