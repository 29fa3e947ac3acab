"""How often 95% intervals cover the truth, on simulated samples that meet the assumptions.

Run with: python benchmarks/intervals.py
"""

import warnings

import numpy as np

import fishlab as fl

LIFE = fl.species("slinger").replace(natural_mortality=0.3, max_age=25)
F, CAPTURE, SAMPLES = 0.3, 220, 1000


def show(name: str, estimates: list[tuple[float, float, float]], truth: object) -> None:
    value, low, high = np.array(estimates).T
    error, covered = np.median(value / truth - 1), np.mean((low <= truth) & (truth <= high))
    print(
        f"{name:<40} median error {error:+.1%}, covered {covered:.1%} of {len(value)}", flush=True
    )


def catch_curves(n: int) -> None:
    ages = [fl.sample_ages(LIFE, F, CAPTURE, n=n, seed=seed) for seed in range(SAMPLES)]
    fits = {
        method: [fl.age_catch_curve(sample, method=method) for sample in ages]
        for method in ("regression", "weighted", "chapman-robson")
    }
    lengths = (fl.sample_lengths(LIFE, F, CAPTURE, n=n, seed=seed) for seed in range(SAMPLES))
    fits["length-converted"] = [fl.length_catch_curve(sample, LIFE.growth) for sample in lengths]
    for method, results in fits.items():
        show(f"Z, {method}, {n} fish", [(fit.z, *fit.z_interval) for fit in results], F + 0.3)


def status(n: int, samples: int = 300) -> None:
    """Each stock's true M and growth are drawn with the uncertainty that the interval assumes."""
    rng, estimates, truths = np.random.default_rng(1), [], []
    sd = np.sqrt(np.log1p(np.square([0.3, 0.05, 0.1])))
    correlation = np.array([[1, 0, 0], [0, 1, -0.7], [0, -0.7, 1]])
    for seed in range(samples):
        m, linf, k = np.exp(rng.multivariate_normal(np.zeros(3), correlation * np.outer(sd, sd)))
        growth = LIFE.growth.replace(linf=LIFE.growth.linf * linf, k=LIFE.growth.k * k)
        true = LIFE.replace(growth=growth, natural_mortality=0.3 * m)
        lengths = fl.sample_lengths(true, F, CAPTURE, n=n, seed=seed)
        try:
            result = fl.stock_status(lengths, LIFE, draws=400)
        except fl.InputError:  # Z came out below M
            continue
        estimates.append((result.spr, *result.spr_interval))
        truths.append(fl.per_recruit(true, F, CAPTURE, absolute=False).spr.item())
    show(f"SPR, stock_status, {n} fish", estimates, np.array(truths))


if __name__ == "__main__":
    warnings.simplefilter("ignore", fl.InputWarning)
    catch_curves(300)
    catch_curves(3000)
    status(3000)
