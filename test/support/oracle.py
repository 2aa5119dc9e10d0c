"""Each method's published update equations in plain NumPy. Nothing here uses the package.

A method is a generator over samples (φ of shape (p, n), y) that yields (θ, P) after each.
"""

import numpy as np
from numpy.linalg import inv


def theorem_1(theta, covariance, samples, forgotten, weightings=None):
    """`forgotten(k, R, φ, e)` gives R − F."""
    information = inv(covariance)
    for k, (phi, y) in enumerate(samples):
        weight = np.eye(len(y)) if weightings is None else inv(weightings[k])
        error = y - phi @ theta
        information = forgotten(k, information, phi, error) + phi.T @ weight @ phi
        theta = theta + np.linalg.solve(information, phi.T @ weight @ error)
        yield theta, inv(information)


def variable_rate(theta, covariance, samples, factors):
    """The textbook covariance form, with a λ for each sample."""
    for (phi, y), factor in zip(samples, factors, strict=False):
        covariance = covariance / factor
        gain = covariance @ phi.T @ inv(np.eye(len(y)) + phi @ covariance @ phi.T)
        theta = theta + gain @ (y - phi @ theta)
        covariance = covariance - gain @ phi @ covariance
        covariance = (covariance + covariance.T) / 2
        yield theta, covariance


def exponential(theta, covariance, samples, factor):
    return variable_rate(theta, covariance, samples, [factor] * len(samples))


def data_dependent(theta, covariance, samples, mu):
    for phi, y in samples:
        covariance = inv((1 - mu) * inv(covariance) + mu * phi.T @ phi)
        theta = theta + mu * covariance @ phi.T @ (y - phi @ theta)
        yield theta, covariance


def exponential_resetting(theta, covariance, samples, factor, target):
    return theorem_1(
        theta, covariance, samples, lambda k, r, phi, e: factor * r + (1 - factor) * target
    )


def cyclic_resetting(theta, covariance, samples, factor, rows):
    """`rows` are the n vectors √dᵢ·vᵢ."""

    def forgotten(k, information, phi, error):
        n = len(rows)
        weight = (1 - factor**n) * factor ** (k % n + 1 - n)
        return factor * information + weight * np.outer(rows[k % n], rows[k % n])

    return theorem_1(theta, covariance, samples, forgotten)


def covariance_resetting(theta, covariance, samples, target, criterion, factor=1.0):
    return theorem_1(
        theta,
        covariance,
        samples,
        lambda k, r, phi, e: inv(target) if criterion(k, inv(r), e) else factor * r,
    )


def cao_schwartz(theta, covariance, samples, factor, threshold):
    """Scalar measurements, carrying R and P side by side as published."""
    information = inv(covariance)
    for phi, y in samples:
        if np.linalg.norm(phi) > threshold:
            size = (phi @ information @ phi.T).item()
            covariance = covariance + (1 - factor) / factor * phi.T @ phi / size
            information = information - (1 - factor) * (
                information @ phi.T @ phi @ information / size
            )
            information = (information + information.T) / 2
        information = information + phi.T @ phi
        pull = covariance @ phi.T
        covariance = covariance - pull @ pull.T / (1 + (phi @ pull).item())
        theta = theta + covariance @ phi.T @ (y - phi @ theta)
        yield theta, covariance


def forget_row_space(information, rows, factor):
    if not len(rows):
        return information
    seen = rows @ information
    kept = information - (1 - factor) * seen.T @ inv(seen @ rows.T) @ seen
    return (kept + kept.T) / 2


def directional(theta, covariance, samples, factor, threshold):
    def forgotten(k, information, phi, error):
        _, sizes, rows = np.linalg.svd(phi, full_matrices=False)
        return forget_row_space(information, rows[sizes > threshold], factor)

    return theorem_1(theta, covariance, samples, forgotten)


def sift(theta, covariance, samples, factor, threshold):
    information = inv(covariance)
    for phi, y in samples:
        left, sizes, _ = np.linalg.svd(phi, full_matrices=False)
        strong = left[:, sizes**2 >= threshold].T
        phi, y = strong @ phi, strong @ y
        information = forget_row_space(information, phi, factor) + phi.T @ phi
        theta = theta + np.linalg.solve(information, phi.T @ (y - phi @ theta))
        yield theta, inv(information)


def variable_direction(theta, covariance, samples, factor, threshold):
    def forgotten(k, information, phi, error):
        vectors = np.linalg.eigh(information)[1]
        excited = np.linalg.norm(phi @ vectors, axis=0) > threshold
        scale = vectors @ np.diag(np.where(excited, np.sqrt(factor), 1)) @ vectors.T
        return scale @ information @ scale

    return theorem_1(theta, covariance, samples, forgotten)


def kulhavy_karny(theta, covariance, samples, mu):
    """Scalar measurements, with β. Yields the paper's P̄."""
    for phi, y in samples:
        size = (phi @ covariance @ phi.T).item()
        beta = mu - (1 - mu) / size if size > 0 else 1
        theta = theta + covariance @ phi.T @ (y - phi @ theta) / (1 + size)
        barred = inv(inv(covariance) + phi.T @ phi)
        covariance = inv(inv(covariance) + beta * phi.T @ phi)
        yield theta, barred


def vahidi(theta, covariance, samples, factors):
    """Scalar measurements, with one number of information for each parameter."""
    information = inv(covariance).diagonal()
    for phi, y in samples:
        kept = np.asarray(factors) * information
        gain = phi[0] / kept / (1 + np.sum(phi[0] ** 2 / kept))
        theta = theta + gain * (y - phi @ theta)
        information = kept + phi[0] ** 2
        yield theta, inv(np.diag(kept) + phi.T @ phi)


def kalman(theta, covariance, samples, drift):
    for sample in samples:
        ((theta, covariance),) = exponential(theta, covariance + drift, [sample], 1.0)
        yield theta, covariance


def bounded_trace(theta, covariance, samples, factor, limit):
    return theorem_1(
        theta,
        covariance,
        samples,
        lambda k, r, phi, e: np.clip(inv(r).trace() / limit, factor, 1) * r,
    )
