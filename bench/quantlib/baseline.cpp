// Times QuantLib on the options of a file. Usage: baseline WORK FILE
//
// Each line of FILE is: sign (1 call, -1 put), future, strike, days, rate, vol, undiscounted price.
// It prints the best nanoseconds an option over several passes, and then each option's answer.
#include <ql/exercise.hpp>
#include <ql/instruments/vanillaoption.hpp>
#include <ql/pricingengines/blackcalculator.hpp>
#include <ql/pricingengines/blackformula.hpp>
#include <ql/pricingengines/vanilla/qdfpamericanengine.hpp>
#include <ql/quotes/simplequote.hpp>
#include <ql/termstructures/volatility/equityfx/blackconstantvol.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>

#include <chrono>
#include <cstdio>
#include <fstream>
#include <functional>
#include <string>
#include <vector>

using namespace QuantLib;

struct Input {
    int sign, days;
    double future, strike, rate, vol, price;
    Option::Type type() const { return sign > 0 ? Option::Call : Option::Put; }
    double years() const { return days / 365.0; }
};

using Work = std::function<double(size_t)>;

// Keeps the compiler from dropping the Greeks.
volatile double sink;

Work black(const std::vector<Input>& inputs) {
    return [&inputs](size_t i) {
        const Input& o = inputs[i];
        double t = o.years();
        BlackCalculator c(o.type(), o.strike, o.future, o.vol * std::sqrt(t), std::exp(-o.rate * t));
        sink = c.delta(o.future) + c.gamma(o.future) + c.vega(t) + c.theta(o.future, t) + c.rho(t);
        return c.value();
    };
}

Work impliedVol(const std::vector<Input>& inputs) {
    return [&inputs](size_t i) {
        const Input& o = inputs[i];
        return blackFormulaImpliedStdDev(o.type(), o.strike, o.future, o.price, 1.0, 0.0, Null<Real>(), 1e-12, 100) / std::sqrt(o.years());
    };
}

// The instruments and their engines are built beforehand, so that only pricing is timed.
Work american(const std::vector<Input>& inputs, const ext::shared_ptr<QdFpIterationScheme>& scheme) {
    Date today(5, January, 2026);
    Settings::instance().evaluationDate() = today;
    std::vector<ext::shared_ptr<VanillaOption>> options;
    for (const Input& o : inputs) {
        Handle<YieldTermStructure> curve(ext::make_shared<FlatForward>(today, o.rate, Actual365Fixed()));
        Handle<BlackVolTermStructure> vol(ext::make_shared<BlackConstantVol>(today, NullCalendar(), o.vol, Actual365Fixed()));
        auto process = ext::make_shared<BlackProcess>(Handle<Quote>(ext::make_shared<SimpleQuote>(o.future)), curve, vol);
        options.push_back(ext::make_shared<VanillaOption>(
            ext::make_shared<PlainVanillaPayoff>(o.type(), o.strike), ext::make_shared<AmericanExercise>(today, today + o.days)));
        options.back()->setPricingEngine(ext::make_shared<QdFpAmericanEngine>(process, scheme));
    }
    return [options](size_t i) {
        options[i]->recalculate();
        return options[i]->NPV();
    };
}

int main(int argc, char** argv) {
    if (argc != 3) {
        std::fputs("usage: baseline black|impliedvol|american|american-precise FILE\n", stderr);
        return 2;
    }
    std::vector<Input> inputs;
    std::ifstream file(argv[2]);
    for (Input o; file >> o.sign >> o.future >> o.strike >> o.days >> o.rate >> o.vol >> o.price;) inputs.push_back(o);

    std::string name = argv[1];
    Work work = name == "black"        ? black(inputs)
                : name == "impliedvol" ? impliedVol(inputs)
                : name == "american"   ? american(inputs, QdFpAmericanEngine::fastScheme())
                                       : american(inputs, QdFpAmericanEngine::highPrecisionScheme());
    std::vector<double> answers(inputs.size());
    double best = 1e300, spent = 0;
    do {
        auto start = std::chrono::steady_clock::now();
        for (size_t i = 0; i < inputs.size(); i++) answers[i] = work(i);
        double took = std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count();
        best = std::min(best, took), spent += took;
    } while (spent < 1e9);
    std::printf("%.17g\n", best / inputs.size());
    for (double answer : answers) std::printf("%.17g\n", answer);
}
