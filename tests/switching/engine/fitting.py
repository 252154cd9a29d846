from fleetcast.kernels import by_factor
from fleetcast.switching.engine.regression import regress


def fit_to(states, targets, cuts, **options):
    """The fit alone, from states (n, d) as `Fit.predict` takes them."""
    return regress(by_factor(states), targets, cuts, **options)[0]
