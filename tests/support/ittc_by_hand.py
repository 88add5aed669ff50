"""ITTC 7.5-02-01-08 in plain loops, equation by equation, with its misprints corrected."""

import math
from itertools import pairwise


class ByHand:
    def __init__(self, records, dt):
        self.x, self.dt = [[float(value) for value in record] for record in records], dt
        self.sizes = [len(record) for record in self.x]
        self.weights = [size / sum(self.sizes) for size in self.sizes]  # Eq. 5
        self.means = [sum(record) / len(record) for record in self.x]  # Eq. 2
        self.mean = self.weighted(self.means)  # Eq. 3
        self.variances = [sum((v - self.mean) ** 2 for v in r) / (len(r) - 1) for r in self.x]
        self.variance = self.weighted(self.variances)  # Eq. 8
        self.mean_square = self.weighted([sum(v * v for v in r) / len(r) for r in self.x])
        self.centered = [[v - self.mean for v in record] for record in self.x]
        self.squares = [[v * v - self.mean_square for v in record] for record in self.x]

    def weighted(self, values, power=1):
        return sum(w**power * value for w, value in zip(self.weights, values, strict=True))

    def between(self, values):  # Eq. 6 and 9
        return self.weighted([(value - self.weighted(values)) ** 2 for value in values], 2)

    def covariance(self, first, second, k):  # Eq. 10, 11 and 14 to 17
        return self.weighted(
            [
                sum(a[i] * b[i + k] for i in range(len(a) - k)) / len(a)
                for a, b in zip(first, second, strict=True)
            ]
        )

    def envelope_times(self, lags=500):  # section 4.2.2
        r = [self.covariance(self.centered, self.centered, k) for k in range(lags)]
        tops = [0]
        for k in range(1, lags):
            if (r[k] > 0) != (r[k - 1] > 0):
                tops.append(k)
            elif abs(r[k]) > abs(r[tops[-1]]):
                tops[-1] = k
        crossing = minimum = math.inf
        for a, b in pairwise(tops[:-1]):
            high, low = abs(r[a]) / r[0], abs(r[b]) / r[0]
            if low < 0.05 and crossing == math.inf:
                crossing = (a + (b - a) * (high - 0.05) / (high - low)) * self.dt
            if low > high and minimum == math.inf:
                minimum = a * self.dt
        return crossing, minimum

    def windowed(self, first, second, time):  # Eq. 20 to 25
        last = round(time / self.dt)
        both_ways = {
            k: self.covariance(first, second, k) if k >= 0 else self.covariance(second, first, -k)
            for k in range(-last, last + 1)
        }
        return self.weighted(
            [
                sum(max(1 - abs(k) / n, 0) * c * (1 - abs(k) / last) for k, c in both_ways.items())
                / n
                for n in self.sizes
            ],
            2,
        )

    def peaks(self):  # Eq. 29 to 33
        found = []
        for j, record in enumerate(self.centered):
            crossings = [i for i in range(1, len(record)) if (record[i] > 0) != (record[i - 1] > 0)]
            for a, b in pairwise(crossings):
                top = max(range(a, b), key=lambda i, record=record: abs(record[i]))
                found.append((j, top * self.dt, abs(record[top])))
        return found

    def largest_third(self):  # Eq. 34 to 36
        peaks = self.peaks()
        return sorted(sorted(peaks, key=lambda peak: -peak[2])[: round(len(peaks) / 3)])

    def groups(self, time):  # Eq. 38
        largest = self.largest_third()
        groups = [[largest[0][2]]]
        for before, peak in pairwise(largest):
            if peak[0] != before[0] or peak[1] - before[1] >= time:
                groups.append([])
            groups[-1].append(peak[2])
        return groups

    def variance_of_ssa(self, time):  # Eq. 39 to 45
        groups = self.groups(time)
        count = sum(map(len, groups))
        ssa = sum(map(sum, groups)) / count
        r = [
            sum(
                len(g)
                / count
                * sum((g[i] - ssa) * (g[i + k] - ssa) for i in range(len(g) - k))
                / len(g)
                for g in groups
            )
            for k in range(30)
        ]
        index = next(k for k in range(1, 29) if r[k] <= 0.05 * r[0] or r[k + 1] > r[k])
        total = 0
        for group in groups:
            n = len(group)
            lagged = sum(max(1 - k / n, 0) * r[k] * (1 - k / index) for k in range(1, index))
            total += (n / count) ** 2 * (r[0] + 2 * lagged) / n
        return total, index


def squared_cumulatives(values):  # Eq. 55 and 56
    mean = sum(values) / len(values)
    running = total = 0
    for value in values:
        running += value - mean
        total += running**2
    return total / len(values) ** 2
