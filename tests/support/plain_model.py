"""The paper's model one step at a time, with nothing skipped and nothing clever.

It takes only outcomes and classes from the package, and those are held to reference values.
"""

import collections
import functools
import itertools
import math
import operator
import random
from typing import NamedTuple

import numpy as np

import evo_hpc
from evo_hpc.model.names import probabilities_of

strategy_of = functools.cache(evo_hpc.Strategy)


@functools.cache
def outcomes(x, y, e, delta=1, rounds=None, misreading=0):
    terms = {"delta": delta, "rounds": rounds, "misreading": misreading}
    return evo_hpc.outcomes(strategy_of(x), strategy_of(y), e, **terms)


class Rules(NamedTuple):
    game: tuple  # R, S, T, P
    N: int
    sigma_in: float
    e: float
    sigma_out: float | None = None
    memory_cost: float = 0
    delta: float = 1
    rounds: int | None = None
    misreading: float = 0

    @property
    def terms(self):
        return self.e, self.delta, self.rounds, self.misreading


def rules_of(b=None, game=None, **others):
    return Rules(tuple(game[key] for key in "RSTP") if game else (b - 1, -1, b, 0), **others)


@functools.cache
def observables(strategy, rules):
    s = strategy_of(strategy)
    cc, cd, _, _ = outcomes(strategy, strategy, *rules.terms)
    found = {"cooperation": cc + cd, "payoff": payoff(strategy, strategy, rules)}
    if s.id is not None:
        found |= {"efficient": s.is_efficient > s.is_rival, "rival": s.is_rival > s.is_efficient}
    return found | {"m1": s.memory[0], "m2": s.memory[1]}


def payoff(x, y, rules):
    return sum(map(operator.mul, rules.game, outcomes(x, y, *rules.terms)))


@functools.cache
def net_payoff(x, y, rules):
    return payoff(x, y, rules) - rules.memory_cost * sum(strategy_of(x).memory)


@functools.cache
def rho(x, y, rules):
    xx, xy, yx, yy = (net_payoff(*pair, rules) for pair in itertools.product((x, y), repeat=2))
    N = rules.N
    exponents = (
        rules.sigma_in
        * j
        * ((2 * N - j - 3) * xx + (j + 1) * xy - (2 * N - j - 1) * yx - (j - 1) * yy)
        / (2 * (N - 1))
        for j in range(N)
    )
    return 1 / sum(math.exp(min(exponent, 700)) for exponent in exponents)


@functools.cache
def imitation(x, y, rules):
    lead = net_payoff(x, x, rules) - net_payoff(y, y, rules)
    return rho(x, y, rules) / (1 + math.exp(rules.sigma_out * lead))


def draw_mutant(rng, memory, exact_memory=True):
    m1, m2 = rng.randint(0, memory), rng.randint(0, memory)
    while True:
        table = rng.getrandbits(64)
        strategy = sum((table >> (h // 8 % 2**m1 * 8 + h % 2**m2) & 1) << h for h in range(64))
        if not exact_memory or evo_hpc.Strategy(strategy).memory == (m1, m2):
            return strategy


def draw_stochastic(rng, memory):
    m1, m2 = rng.randint(0, memory), rng.randint(0, memory)
    return f"{m1}/{m2}({','.join(str(rng.random()) for _ in range(2 ** (m1 + m2)))})"


def local_mutant(rng, parent, memory, stochastic, step):
    """Each history of the memory is looked up as one of three rounds, with C before it."""
    of_parent, lengths = strategy_of(parent), range(2**memory)
    table = probabilities_of(of_parent.form)
    chances = [table[8 * own + other] for own in lengths for other in lengths]
    if stochastic:
        moved = (chance + rng.uniform(-step, step) for chance in chances)
        chances = [-p if p < 0 else 2 - p if p > 1 else p for p in moved]
    else:
        flipped = rng.randrange(len(chances))
        chances[flipped] = 1 - chances[flipped]
    text = f"{memory}/{memory}({','.join(map(str, chances))})"
    return text if stochastic else strategy_of(text).id


def grouped(
    seed,
    *,
    M,
    r,
    steps,
    burn_in,
    memory=3,
    stochastic=False,
    local=0,
    local_step=0.05,
    slip=None,
    **parameters,
):
    rng, rules = random.Random(seed), rules_of(**parameters)

    def mutant(exact_memory=True):
        if stochastic:
            return draw_stochastic(rng, memory)
        return draw_mutant(rng, memory, exact_memory)

    groups = [mutant() for _ in range(M)]
    occupancy, diversities = collections.Counter(), []
    for step in range(1, steps + 1):
        focal = rng.randrange(M)
        if rng.random() < r:
            if local and rng.random() < local:
                parent = groups[0 if slip == "a parent from elsewhere" else focal]
                newcomer = local_mutant(rng, parent, memory, stochastic, local_step)
            else:
                newcomer = mutant(exact_memory=slip != "memory at most, not exactly")
            chance = rho(groups[focal], newcomer, rules)
        else:
            offset = rng.randrange(0 if slip == "role model among all M" else 1, M)
            newcomer = groups[(focal + offset) % M]
            chance = imitation(groups[focal], newcomer, rules)
        if rng.random() < chance:
            groups[focal] = newcomer
        if step > burn_in:
            occupancy.update(groups)
            if step % (steps // 100) == 0:
                shares = np.array(list(collections.Counter(groups).values())) / M
                diversities.append(math.exp(-shares @ np.log(shares)))
    return averages(occupancy, rules) | {"diversity": np.mean(diversities)}


def individual(
    seed,
    *,
    mu,
    steps,
    burn_in,
    M=1,
    r=1,
    mutants=None,
    initial=None,
    memory=3,
    stochastic=False,
    local=0,
    local_step=0.05,
    **parameters,
):
    rng, rules = random.Random(seed), rules_of(**parameters)
    N, found, changes = rules.N, collections.Counter(), collections.Counter()

    def mutant():
        if mutants:
            return rng.choice(mutants)
        return draw_stochastic(rng, memory) if stochastic else draw_mutant(rng, memory)

    def fitness(group, member):
        others = group[:member] + group[member + 1 :]
        return sum(net_payoff(group[member], other, rules) for other in others) / (N - 1)

    groups, lifetime = [[initial or mutant()] * N for _ in range(M)], None
    for step in range(1, steps + 1):
        home, focal = rng.randrange(M), rng.randrange(N)
        before = groups[home][focal]
        if rng.random() >= mu:
            source, model, sigma = home, (focal + rng.randrange(1, N)) % N, rules.sigma_in
        elif rng.random() >= r:
            source, model, sigma = (
                (home + rng.randrange(1, M)) % M,
                rng.randrange(N),
                rules.sigma_out,
            )
        elif local and rng.random() < local:
            source = None
            groups[home][focal] = local_mutant(rng, before, memory, stochastic, local_step)
        else:
            source, groups[home][focal] = None, mutant()
        if source is not None:
            lead = fitness(groups[home], focal) - fitness(groups[source], model)
            if rng.random() < 1 / (1 + math.exp(sigma * lead)):
                groups[home][focal] = groups[source][model]
        if not lifetime and not any(initial in group for group in groups):
            lifetime = step
        if step > burn_in:
            changes["mutation" if source is None else "imitation"] += groups[home][focal] != before
            for x, y in (pair for group in groups for pair in itertools.permutations(group, 2)):
                found["cooperation"] += sum(outcomes(x, y, *rules.terms)[:2])
                found["payoff"] += payoff(x, y, rules)
                found["m2"] += observables(x, rules)["m2"]
    means = {name: total / ((steps - burn_in) * M * N * (N - 1)) for name, total in found.items()}
    return means | dict(changes) | {"lifetime": lifetime or steps + 1}


def network(
    seed,
    *,
    graph,
    mu,
    steps,
    burn_in,
    update="imitation",
    fitness="exponential",
    scores="mean",
    mutants=None,
    initial=None,
    memory=3,
    stochastic=False,
    local=0,
    **parameters,
):
    """The graph is one of NetworkX, whose nodes are numbered from 0."""
    rng, rules = random.Random(seed), rules_of(N=len(graph), **parameters)
    nodes, links = range(len(graph)), list(graph.to_directed().edges)
    found, changes = collections.Counter(), collections.Counter()

    def mutant():
        if mutants:
            return rng.choice(mutants)
        return draw_stochastic(rng, memory) if stochastic else draw_mutant(rng, memory)

    def cooperation(x, y):
        return sum(outcomes(players[x], players[y], *rules.terms)[:2])

    def earned(node):
        games = [payoff(players[node], players[other], rules) for other in graph[node]]
        cost = rules.memory_cost * sum(strategy_of(players[node]).memory)
        return math.fsum(games) / (len(games) if scores == "mean" else 1) - cost

    def by_fitness(candidates):
        payoffs, sigma = [earned(node) for node in candidates], rules.sigma_in
        if fitness == "linear":
            return rng.choices(candidates, [1 + sigma * each for each in payoffs])[0]
        return rng.choices(candidates, [math.exp(sigma * (x - max(payoffs))) for x in payoffs])[0]

    players, lifetime = [initial or mutant() for _ in nodes], None
    for step in range(1, steps + 1):
        is_mutation = rng.random() < mu
        if update == "birth_death":
            parent = by_fitness(nodes)
            place = rng.choice([*graph[parent]])
        elif update == "death_birth":
            place = rng.choice(nodes)
            parent = by_fitness([*graph[place]])
        else:
            place = rng.choice(nodes)
            parent = place if is_mutation else by_fitness([place, rng.choice([*graph[place]])])
        before, players[place] = players[place], players[parent]
        if is_mutation and rng.random() < local:
            players[place] = local_mutant(rng, players[parent], memory, stochastic, 0.05)
        elif is_mutation:
            players[place] = mutant()
        if not lifetime and strategy_of(initial or 0) not in map(strategy_of, players):
            lifetime = step
        if step > burn_in:
            has_changed = strategy_of(players[place]) != strategy_of(before)
            changes["mutation" if is_mutation else "imitation"] += has_changed
            found["m2"] += sum(strategy_of(each).memory[1] for each in players) / len(nodes)
            for x, y in links:
                found["cooperation"] += cooperation(x, y) / len(links)
                found["payoff"] += payoff(players[x], players[y], rules) / len(links)
    means = {name: total / (steps - burn_in) for name, total in found.items()}
    means["first node"] = np.mean([cooperation(0, other) for other in graph[0]])
    return means | dict(changes) | {"lifetime": lifetime or steps + 1}


def averages(weights, rules):
    """Of the observables that all these strategies have."""
    values = {strategy: observables(strategy, rules) for strategy in weights}
    return {
        name: sum(weights[strategy] * values[strategy][name] for strategy in weights)
        / sum(weights.values())
        for name in min(values.values(), key=len)
    }
