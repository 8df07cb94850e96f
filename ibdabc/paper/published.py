"""The figures of Furstenau and Cartwright (2016), as their preprint gave them."""

KERNELS = ("rayleigh", "exponential", "half-normal", "triangular")
SIGMAS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 10.0)
QUANTITIES = ("alleles", "theta", "ne", "de", "s2", "nb")

TIMES = {"rayleigh": 0.342, "exponential": 0.996, "half-normal": 1.0, "triangular": 0.217}
"""Table 1c: run time, relative to the half-normal kernel's."""

TABLE: dict[tuple[str, float], tuple[float | None, ...]] = {
    ("rayleigh", 0.1): (99.77, None, None, None, None, None),
    ("exponential", 0.1): (43.1, 28.23, 141152, 14.12, 0.00194, 0.3),
    ("half-normal", 0.1): (81.6, 205.37, 1026851, 102.69, 0.00008, 0.1),
    ("triangular", 0.1): (100.0, None, None, None, None, None),
    ("rayleigh", 0.25): (17.4, 5.8, 29216, 2.9, 0.043, 1.6),
    ("exponential", 0.25): (16.3, 5.3, 26416, 2.6, 0.061, 2.0),
    ("half-normal", 0.25): (15.8, 5.0, 25143, 2.5, 0.059, 1.9),
    ("triangular", 0.25): (100.0, None, None, None, None, None),
    ("rayleigh", 0.5): (9.6, 2.4, 12101, 1.2, 0.32, 4.9),
    ("exponential", 0.5): (10.9, 2.9, 14620, 1.5, 0.27, 5.0),
    ("half-normal", 0.5): (10.2, 2.6, 13213, 1.3, 0.29, 4.8),
    ("triangular", 0.5): (9.0, 2.2, 10964, 1.1, 0.39, 5.4),
    ("rayleigh", 1): (8.2, 1.9, 9669, 1.0, 1.08, 13.1),
    ("exponential", 1): (9.0, 2.2, 11103, 1.1, 1.04, 14.5),
    ("half-normal", 1): (8.5, 2.0, 10136, 1.0, 1.05, 13.4),
    ("triangular", 1): (8.1, 1.9, 9450, 0.9, 1.12, 13.3),
    ("rayleigh", 2): (8.3, 2.0, 9757, 1.0, 4.10, 50.3),
    ("exponential", 2): (8.5, 2.0, 10212, 1.0, 4.08, 52.4),
    ("half-normal", 2): (8.3, 2.0, 9827, 1.0, 4.06, 50.1),
    ("triangular", 2): (8.2, 1.9, 9595, 1.0, 4.11, 49.6),
    ("rayleigh", 4): (8.6, 2.1, 10428, 1.0, 16.06, 210.5),
    ("exponential", 4): (8.8, 2.1, 10670, 1.1, 15.95, 213.9),
    ("half-normal", 4): (8.5, 2.1, 10254, 1.0, 16.11, 207.6),
    ("triangular", 4): (8.6, 2.1, 10427, 1.0, 16.12, 211.2),
    ("rayleigh", 6): (8.6, 2.1, 10400, 1.0, 36.19, 473.0),
    ("exponential", 6): (8.7, 2.1, 10603, 1.1, 35.99, 479.5),
    ("half-normal", 6): (8.7, 2.1, 10597, 1.1, 36.10, 480.7),
    ("triangular", 6): (8.8, 2.1, 10639, 1.1, 36.14, 483.1),
    ("rayleigh", 8): (8.7, 2.1, 10530, 1.1, 64.05, 847.5),
    ("exponential", 8): (8.6, 2.1, 10427, 1.0, 63.78, 835.7),
    ("half-normal", 8): (8.6, 2.1, 10340, 1.0, 64.11, 833.0),
    ("triangular", 8): (8.9, 2.2, 10788, 1.1, 64.04, 868.1),
    ("rayleigh", 10): (8.8, 2.1, 10621, 1.1, 99.95, 1334.0),
    ("exponential", 10): (8.7, 2.1, 10576, 1.1, 96.19, 1278.3),
    ("half-normal", 10): (8.7, 2.1, 10536, 1.1, 100.45, 1329.9),
    ("triangular", 10): (8.7, 2.1, 10528, 1.1, 100.30, 1326.9),
}
"""The `QUANTITIES` by kernel and nominal σ: the supplement's table, which includes Table 2."""
