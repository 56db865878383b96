"""Times QuantLib's Python binding on Black prices with five Greeks. Input and output are as in baseline.cpp."""

import math
import sys
import time

import QuantLib as ql


def price_all(options: list[list[float]]) -> list[tuple[float, ...]]:
    results = []
    for sign, future, strike, days, rate, vol, _ in options:
        t = days / 365
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if sign > 0 else ql.Option.Put, strike)
        c = ql.BlackCalculator(payoff, future, vol * math.sqrt(t), math.exp(-rate * t))
        results.append((c.value(), c.delta(future), c.gamma(future), c.vega(t), c.theta(future, t), c.rho(t)))
    return results


def main() -> None:
    with open(sys.argv[1], encoding="ascii") as file:
        options = [[float(cell) for cell in line.split()] for line in file]
    times: list[float] = []
    while sum(times) < 1:
        start = time.perf_counter()
        results = price_all(options)
        times.append(time.perf_counter() - start)
    print(1e9 * min(times) / len(options))
    for result in results:
        print(repr(result[0]))


if __name__ == "__main__":
    main()
