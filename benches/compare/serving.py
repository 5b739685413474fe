"""The sections on repeated requests to a prepared circuit."""

import random
from collections.abc import Iterable
from dataclasses import replace

import graphs
from bayesian import Network
from crate import SCRATCH, save
from data import Skip
from peers import driver
from process import Outcome
from program import Choice
from report import duration, ratio, table
from harness import PEER_TOLERANCE, Harness, agree, note

REQUESTS = 512


def lines(name: str, rows: Iterable[Iterable[object]]) -> str:
    """Write a file with a line for each row, and return its path."""
    return str(save(SCRATCH / name, "".join(" ".join(map(str, row)) + "\n" for row in rows)))


def compared(harness: Harness, ours: Outcome, module: str, peers: dict[str, list[str]]) -> str:
    """The table of our cost per request against that of each way to call the module's driver."""
    single, batch = ours.seconds, ours.figures["batch"]
    rows = []
    for peer, arguments in peers.items():
        rows.append([peer, "not run", duration(single), "", duration(batch), ""])
        try:
            theirs = harness.once([*driver(module, module), *arguments])
        except Skip as reason:
            note(f"{peer} {reason}")
            continue
        if not agree(ours.group("P"), theirs.group("P"), PEER_TOLERANCE):
            harness.fault(f"{peer} gave other answers to the same requests")
        seconds = theirs.seconds
        rows[-1][1::2] = [duration(seconds), ratio(seconds / single), ratio(seconds / batch)]
    return table("peer|its time per request|pita, singly|ratio|pita, in a batch|ratio", rows)


def new_probabilities(harness: Harness) -> str:
    graph, draw = graphs.grid(harness.data, 4), random.Random(0)
    edges = lines("edges.txt", ((a, b) for a, b, _ in graph.edges))
    rows = ([draw.uniform(0.05, 0.95) for _ in graph.edges] for _ in range(REQUESTS))
    requests = lines("probabilities.txt", rows)
    program = graph.program()
    rules = [clause for clause in program.clauses if not isinstance(clause, Choice)]
    text = replace(program, clauses=[":- input(link/2).", *rules]).problog()
    probe = harness.crate.build("warm", {"links": text})["links"]
    facts = lines("facts.txt", ([f"link({a},{b})"] for a, b, _ in graph.edges))
    ours = harness.once([probe, "probabilities", program.queries[0], facts, requests])
    arguments = [graph.source, graph.target, edges, requests]
    peers = {
        f"PySDD's `propagate`, SDD {how}": [how, *arguments] for how in ("as built", "minimised")
    }
    return compared(harness, ours, "pysdd", peers)


def new_evidence(harness: Harness) -> str:
    network, draw = Network(harness.data.network("alarm")), random.Random(0)
    symptoms = [network.atoms(node) for node in network.symptoms()]
    rows = ([draw.randrange(len(states)) for states in symptoms] for _ in range(REQUESTS))
    requests = lines("states.txt", rows)
    text = replace(network.diagnosis(), evidence={}).problog()
    probe = harness.crate.build("warm", {"alarm": text})["alarm"]
    goal = network.atoms(network.cause())[0]
    ours = harness.once([probe, "evidence", goal, lines("symptoms.txt", symptoms), requests])
    file = str(harness.data.path("alarm.bif"))
    arguments = [file, requests, network.cause(), *network.symptoms()]
    return compared(harness, ours, "pyagrum", {"pyAgrum's `LazyPropagation`": arguments})
