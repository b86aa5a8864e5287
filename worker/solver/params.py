"""Every tunable of the search. Lengths and prices are in mean legs of the best solution."""

from typing import NamedTuple


class GesParams(NamedTuple):
    most_ejected: int = 2
    """The paper's k_max."""
    ejection_effort: int = 100_000
    """The work after which a search for several victims settles for what it has."""
    squeeze_moves: int = 30
    perturbations: int = 150
    """Moves tried after an ejection."""
    exchange_share: float = 0.65
    """Of those moves; the rest are relocations."""
    patience: int = 5000
    """With M: the iterations without a new smallest pool after which an attempt is given up."""


class MoveParams(NamedTuple):
    """One ruin and recreate."""

    mean_removed: float = 8.0
    """Stops in the strings. Their partners go too."""
    longest_string: float = 9.0
    split_share: float = 0.3
    """Of strings that spare a stretch in their middle."""
    focus: float = 0.5
    """The chance to ruin around an unserved request, if there is one."""
    retried: int = 3
    """Unserved requests that each recreate tries to place."""
    dearest_first: float = 0.25
    """The chance to recreate in order of price."""
    blink: float = 0.01
    """The chance to overlook an insertion."""


class FleetParams(NamedTuple):
    ges: GesParams = GesParams(ejection_effort=30_000, perturbations=30)
    """Lighter than on its own: ruin and recreate does most of the stirring here."""
    move: MoveParams = MoveParams(mean_removed=10.0, longest_string=7.0, focus=0.8)
    temperature: float = 1.0
    price: float = 60.0
    """Of leaving a request out, at first."""
    price_step: float = 0.002
    """What each iteration out adds to a request's price, as a share of the first price."""
    least_share: float = 0.15
    most_share: float = 0.4
    """Bounds on the share of slices that go to ejection search. The rest ruin and recreate."""
    learning_rate: float = 0.2
    """How far that share moves towards the method that has just made progress."""
    last_start: float = 0.75
    """The share of the run after which all time goes to distance."""
    patience: float = 0.5
    """The share of the run to wait for progress, with one request left to serve."""
    impatience: float = 0.7
    """With more left, the wait is divided by their number to this power."""
    stall_iterations: float = 200.0
    """Times the requests squared: counts as a whole run's wait, so small instances move on."""
    catching_up: float = 0.3
    overtaking: float = 0.02
    """Factors on a fresh start's patience: down to the best fleet so far, and below it."""


class DistanceParams(NamedTuple):
    move: MoveParams = MoveParams()
    hot: float = 0.8
    cold: float = 0.04
    cooling: float = 8.0
    """Times the requests squared: the iterations of one cooling, if time allows."""
    fruitless_coolings: int = 2
    """In a row, after which the search makes a fresh start."""
    price: float = 7.0
    price_step: float = 0.006
    feasible_share: float = 0.3
    """The price is steered so that this share of iterations serves every request."""
    steering: float = 0.06
    """How fast, per slice."""
    longest_excursion: int = 1500
    """Iterations with requests left out, after which the last complete solution returns."""
    quench: float = 0.9
    """The share of a cooling after which no request is left out."""


class Params(NamedTuple):
    ges: GesParams = GesParams()
    fleet: FleetParams = FleetParams()
    distance: DistanceParams = DistanceParams()
    time_weight: float = 1.0
    """How much a gap between two windows counts towards the remoteness of their stops."""
