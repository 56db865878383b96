"""Prints how far QuantLib's Kirk engine is from exact prices of spread options: kirk.py CASES.json"""
import json
import math
import sys

import QuantLib as ql

TODAY = ql.Date(5, 1, 2026)


def kirk(option: dict, rate: float) -> float:
    """Prices a call on one weighted future less another. The time is put into the vols, so that it is one year."""
    years = option["expiry"]
    curve = ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate * years, ql.Actual365Fixed()))

    def process(leg: dict) -> ql.BlackProcess:
        vol = ql.BlackConstantVol(TODAY, ql.NullCalendar(), leg["vol"] * math.sqrt(years), ql.Actual365Fixed())
        future = ql.QuoteHandle(ql.SimpleQuote(abs(leg["weight"]) * leg["future_price"]))
        return ql.BlackProcess(future, curve, ql.BlackVolTermStructureHandle(vol))

    long, short = sorted(option["spread"]["legs"], key=lambda leg: -leg["weight"])
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, option["strike"])
    spread = ql.SpreadOption(payoff, ql.EuropeanExercise(TODAY + 365))
    correlation = ql.QuoteHandle(ql.SimpleQuote(option["spread"]["correlation"]))
    spread.setPricingEngine(ql.KirkSpreadOptionEngine(process(long), process(short), correlation))
    return spread.NPV()


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    with open(sys.argv[1], encoding="utf-8") as file:
        cases = json.load(file)["cases"]
    cases = [c for c in cases if math.prod(leg["weight"] for leg in c["option"]["spread"]["legs"]) < 0]
    errors = [(abs(kirk(c["option"], c["rate"]) - c["price"]), c["price"]) for c in cases]
    print(f"{len(errors)} cases: largest error {max(errors)[0]:.3g}, "
          f"largest share of the price {max(error / price for error, price in errors):.2%}")


main()
