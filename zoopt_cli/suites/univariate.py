"""The problems of Tables 1 and 2 and of Examples 1 and 2. docs/reproduction.md has the errata."""

from zoopt_cli.problems.formula import Formula
from zoopt_cli.problems.problem import Problem


def _problem(
    name: str, formula: str, interval: tuple[float, float], optimum: float, *minimizers: float
) -> Problem:
    low, high = map(float, interval)
    points = tuple((x,) for x in minimizers)
    return Problem(name, Formula(formula, 1), (low,), (high,), optimum, points)


def _five_waves(wave: str) -> str:
    return "-(" + " + ".join(f"{k}*{wave}({k + 1}*x + {k})" for k in range(1, 6)) + ")"


COSINE_SUM_MAXIMIZERS = (-7.0835064076515595, -0.8003211004719731, 5.482864206707613)

# fmt: off
UNIVARIATE = (
    _problem("uni1", "x^6/6 - 52/25*x^5 + 39/80*x^4 + 71/10*x^3 - 79/20*x^2 - x + 1/10",
             (-1.5, 11), -29763.233333333334, 10.0),
    _problem("uni2", "sin(x) + sin(10*x/3)", (2.7, 7.5), -1.8995993491521133, 5.145735290256128),
    _problem("uni3", _five_waves("sin"), (-10, 10), -12.03124944216714,
             -6.774576143438901, -0.49139083625931457, 5.791794470920272),
    _problem("uni4", "(3*x - 1.4)*sin(18*x)", (0, 1.2), -1.489072538689604, 0.9660858038268509),
    _problem("uni5", "sin(x) + sin(10*x/3) + ln(x) - 0.84*x + 3", (2.7, 7.5),
             -1.601307546494395, 5.199778371061006),
    _problem("uni6", _five_waves("cos"), (-10, 10), -14.508007927195033, *COSINE_SUM_MAXIMIZERS),
    _problem("uni7", "sin(x) + sin(2*x/3)", (3.1, 20.4), -1.9059611187157852, 17.03919894760176),
    _problem("uni8", "-x*sin(x)", (0, 10), -7.916727371587782, 7.978665712413241),
    _problem("uni9", "2*cos(x) + cos(2*x)", (-1.57, 6.28), -1.5,
             2.0943951023931957, 4.188790204786391),
    _problem("uni10", "sin(x)^3 + cos(x)^3", (0, 6.28), -1.0, 3.141592653589793, 4.71238898038469),
    _problem("uni11", "-exp(-x)*sin(2*pi*x)", (0, 4), -0.7886853874086726, 0.22488038589156198),
    _problem("uni12", "(x^2 - 5*x + 6)/(x^2 + 1)", (-5, 5),
             -0.03553390593273762, 2.414213562373095),
    _problem("uni13", "x^6 - 15*x^4 + 27*x^2 + 250", (-4, 4), 7.0, -3.0, 3.0),
    _problem("uni14", "-x + sin(3*x) - 1", (0, 6.5), -7.815674542981392, 5.872865501399328),
    _problem("uni15", "cos(x) - sin(5*x) + 1", (0, 7), -0.9528967925474365, 2.839347024295232),
    _problem("uni16", "-x*exp(-sin(3*x)) + 1", (-3, 2), -3.363290224802955, 1.6390619750957107),
    _problem("uni17", "ln(3*x)*ln(2*x) - 1", (0.1, 7), -1.0411004884732913, 0.408248290463863),
    _problem("example1", "-(16*x^2 - 24*x + 5)*exp(-x)", (1.9, 3.9),
             -3.8504507088002193, 2.868033988749895),
    _problem("example2", "2*(x - 3)^2 + exp(x^2/2)", (-3, 3), 7.515924153082324, 1.590717095770945),
)
# fmt: on
