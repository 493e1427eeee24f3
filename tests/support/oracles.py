"""Plain NumPy and SciPy twins of the kernels."""

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.linalg import null_space

WORD = 2**64


def splitmix(x):
    x = (x + 0x9E3779B97F4A7C15) % WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB % WORD
    return x ^ x >> 31


def reference_words(seed, path, count):
    a = splitmix(seed)
    b = splitmix((a + path) % WORD)
    generator = np.random.SFC64()
    state = np.array([a, b, splitmix(b), 1], dtype=np.uint64)
    generator.state = generator.state | {"state": {"state": state}}
    return generator.random_raw(12 + count)[12:]


def reference_normals(seed, paths, count):
    """A row per path."""
    words = [reference_words(seed, path, count + count % 2) for path in range(paths)]
    return normals_of(np.array(words))[:, :count]


def normals_of(words):
    uniforms = ((words >> np.uint64(12)) + 0.5) / 2**52
    radius = np.sqrt(-2 * np.log(uniforms[:, 0::2]))
    angle = (uniforms[:, 1::2] - 0.5) * np.pi / 2
    quarter = words[:, 1::2] % np.uint64(4)
    along, across = np.where(quarter >= 2, -1, 1) * np.cos(angle), np.sin(angle)
    pairs = np.where(quarter % 2 == 1, [across, along], [along, across]) * radius
    return pairs.transpose(1, 2, 0).reshape(words.shape)


def loadings(model, t):
    rates = (-model.kappa, model.mu_growth)
    return [np.expm1(rate * t) / rate if rate else t for rate in rates]


def diagonal(model, t):
    a, g = loadings(model, t)
    theta, sigma, xi, rho = np.array([model.theta, model.sigma, model.mu_sigma, model.rho])
    return (
        -model.kappa * theta * a + ((sigma * a) ** 2 + (xi * g) ** 2) / 2 + rho * sigma * xi * a * g
    )


def solve_system(model, start, times, method="DOP853"):
    """v at each time, a row per time."""

    def matrix(t, v=None):
        return np.array(model.generator) + np.diag(diagonal(model, t))

    jacobian = {} if method == "DOP853" else {"jac": matrix}
    return solve_ivp(
        lambda t, v: matrix(t) @ v, (0, times[-1]), start, method, times,
        rtol=1e-12, atol=1e-14, **jacobian,
    ).y.T  # fmt: skip


def stationary(model):
    (law,) = null_space(np.array(model.generator).T).T
    return law / law.sum()


def endowments(model, times, method="DOP853"):
    a, g = loadings(model, np.asarray(times, dtype=float))
    levels = solve_system(model, np.ones(model.regimes), times, method)
    return np.exp(-a * model.r0 - g * model.mu0) * (levels @ stationary(model))


def averaged_endowment(model, term):
    """The limit of infinitely fast switching; exact for one regime."""
    a, g = loadings(model, term)
    law = stationary(model)
    # The break points show the quadrature a quick rise of A.
    integral, _ = quad(
        lambda t: law @ diagonal(model, t), 0, term, epsabs=1e-13, epsrel=1e-13, points=[0.01, 0.1]
    )
    return np.exp(integral - a * model.r0 - g * model.mu0)


def gaussian_moments(model, term):
    """The mean and covariance of (r, mu, integral of r + mu) for one regime, by quadrature."""
    ((theta,), (sigma,), (xi,), (rho,)) = model.theta, model.sigma, model.mu_sigma, model.rho
    shocks = np.array([[sigma**2, rho * sigma * xi], [rho * sigma * xi, xi**2]])

    def response(t):
        a, g = loadings(model, t)
        return np.array([[np.exp(-model.kappa * t), 0], [0, np.exp(model.mu_growth * t)], [a, g]])

    nodes, weights = np.polynomial.legendre.leggauss(200)
    responses = [response(t) for t in (nodes + 1) * term / 2]
    weights = weights * term / 2
    drift = np.tensordot(weights, responses, 1)[:, 0] * model.kappa * theta
    covariance = np.tensordot(weights, [each @ shocks @ each.T for each in responses], 1)
    return response(term) @ [model.r0, model.mu0] + drift, covariance
