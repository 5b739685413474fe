"""The model: a program with its facts, ready for questions."""

import os
import secrets
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, Literal, Self, SupportsFloat, TypedDict, Unpack

from . import _examples, _native
from ._arguments import Given, Goal, Goals, Key, count, listed, observations, predicate, table_name
from ._circuit import Circuit
from ._native import Param, Term
from ._program import Functions, Hooks, Limits, Program, StrPath, read_file
from ._tables import rows_of
from .errors import DataError, _warn
from .results import (
    Answer,
    Assignment,
    Bounds,
    Diagnostic,
    Dot,
    Estimate,
    Explanation,
    Explanations,
    Learned,
    Progress,
    Stats,
    Strategy,
)

Heads = Mapping[Any, SupportsFloat] | Iterable[tuple[Goal, SupportsFloat]]


class LoadOptions(TypedDict, total=False):
    """The keyword arguments of `Model`, which describes them."""

    dialect: Literal["pita", "problog"] | None
    inputs: str | Iterable[str]
    facts: Mapping[str, Any]
    functions: Mapping[str, Callable[..., Any]]
    queries: Goals
    evidence: Goals
    goals: Goals
    includes: bool | StrPath
    learnable_networks: bool
    limits: Limits


class Model:
    """A program with its facts, ready for questions.

    A goal is text, such as `"path(a, X)"` or `"rain, \\\\+ wet"`, or a `Term`. Every question is
    conditioned on the program's evidence. Many also take:

    - `given`: goals that hold, or a mapping from goals to `True`, `False` or `None` for unknown.
      A mapping is read as a row of a table, so `{"sky": "blue"}` is `sky(blue)`.
    - `do`: interventions, in the same forms.

    A model keeps what it derives, so a question costs only what earlier ones and later changes have
    left to do. Threads that share one take turns. It pickles with its facts and probabilities.

    Args:
        text: A program in ProbLog's or cplint's notation, or a Bayesian network in BIF.
        dialect: `"problog"` reads it as ProbLog does, where that differs.
        inputs: Predicates that take facts at run time, as `"edge/2"` or `"edge"`.
        facts: For such a predicate, a table of its facts, as for `load_table`.
        functions: Python functions as predicates, by signatures such as `"distance(+, +, -)"`.
            Each takes the `+` arguments and returns the `-`, or `None` to fail. Without a `-` it is
            a test. The model keeps results, so they must depend on the arguments alone.
        queries: Goals for `run`, in place of the program's own.
        evidence: Goals to add to the program's evidence.
        goals: Goals that will be asked, if they use library predicates that the program does not.
        includes: Whether the program may read files, or the one folder in which it may.
        learnable_networks: Whether `learn` fits the tables of Bayesian networks.
        limits: The `Limits` on each question.
    """

    def __init__(self, text: str, **options: Unpack[LoadOptions]) -> None:
        if not isinstance(text, str):
            advice = "; a file goes to `Model.from_file`" if isinstance(text, os.PathLike) else ""
            raise TypeError(f"a program is a str, not a `{type(text).__name__}`{advice}")
        if text.endswith((".pl", ".bif", ".gz")) and "\n" not in text and "%" not in text:
            raise DataError(f"{text!r} looks like the name of a file, which goes to `from_file`")
        self._read(text, [], options)

    @classmethod
    def from_file(cls, path: StrPath, *more: StrPath, **options: Unpack[LoadOptions]) -> Self:
        """Reads one program from these files, which may be packed as `.gz`. See `Model`."""
        model, memory = cls.__new__(cls), _checked(options.get("limits", Limits())).memory
        model._read(None, [read_file(own, memory) for own in (path, *more)], options)
        return model

    def _read(self, text: str | None, files: list[tuple[str, bytes]], options: LoadOptions) -> None:
        for name in sorted(options.keys() - LoadOptions.__optional_keys__):
            raise TypeError(f"Model() got an unexpected keyword argument {name!r}")
        facts, functions = options.get("facts", {}), options.get("functions", {})
        if not isinstance(facts, Mapping) or not isinstance(functions, Mapping):
            raise TypeError("`facts` and `functions` are mappings, by predicate and by signature")
        for signature, function in functions.items():
            if not isinstance(signature, str) or not callable(function):
                raise TypeError(f"`functions` needs a signature and a function at {signature!r}")
        inputs = [*listed(options.get("inputs")), *(table_name(name)[0] for name in facts)]
        includes = options.get("includes", True)
        program = Program(
            text=text,
            files=files,
            dialect=options.get("dialect"),
            inputs=list(dict.fromkeys(map(predicate, inputs))),
            queries=[str(goal) for goal in listed(options.get("queries", ()))],
            evidence=[str(goal) for goal in listed(options.get("evidence", ()))],
            goals=[str(goal) for goal in listed(options.get("goals", ()))],
            signatures=list(functions),
            includes=includes if isinstance(includes, bool) else os.fspath(includes),
            learnable_networks=bool(options.get("learnable_networks")),
        )
        self._load(program, functions.values(), options.get("limits", Limits()))
        for diagnostic in self.diagnostics:
            _warn(str(diagnostic))
        for indicator, table in facts.items():
            self.load_table(indicator, table)

    def _load(self, program: Program, functions: Iterable[Any], limits: Limits) -> None:
        self._program, self._functions, self._hooks = program, Functions(functions), Hooks()
        borrowed = weakref.ref(self._functions), self._hooks.borrowed()
        self._core = _native.load(program, _checked(limits).memory, *borrowed)
        self.limits = limits

    # Copies

    def copy(self) -> Self:
        """A model with the same facts, probabilities, limits and listener, and nothing derived."""
        return self._beside(self._core.copy)

    def fresh(self) -> Self:
        """One of the same program, limits and listener, with no added facts, not even `facts=`."""
        return self._beside(self._core.fresh)

    def _beside(self, make: Callable[[weakref.ref[Hooks]], _native.Model]) -> Self:
        model = type(self).__new__(type(self))
        vars(model).update(vars(self), _hooks=Hooks())
        model._core = make(model._hooks.borrowed())
        model.on_progress(self._hooks.listener)
        return model

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, _: object) -> Self:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        own = ("_program", "_functions", "_hooks", "_core", "_limits")
        return {
            "program": asdict(self._program),
            "functions": list(self._functions),
            "limits": asdict(self._limits),
            "changes": self._core.changes(),
            "attributes": {name: value for name, value in vars(self).items() if name not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._load(Program(**state["program"]), state["functions"], Limits(**state["limits"]))
        self._core.apply(state["changes"])
        vars(self).update(state["attributes"])

    def __repr__(self) -> str:
        text, files = self._program.text, self._program.files
        if text is None:
            return f"<pita.Model of {', '.join(name for name, _ in files)}>"
        start = " ".join(text[:500].split())
        return f"<pita.Model {start[:60] + '...' if len(start) > 60 else start!r}>"

    # Settings and reports

    @property
    def limits(self) -> Limits:
        """The limits on each question. Assign others to change them."""
        return self._limits

    @limits.setter
    def limits(self, limits: Limits) -> None:
        self._core.set_limits(_checked(limits).time, limits.memory, limits.rows)
        self._limits = limits

    def cancel(self) -> None:
        """Makes another thread's question raise `CancelledError`, or else the next one."""
        self._core.cancel()

    def on_progress(self, listener: Callable[[Progress], object] | None) -> None:
        """Has `listener` called about twenty times a second while a question runs long.

        An exception of its own stops the question, which raises that.
        """
        self._hooks.listener = listener

    @property
    def stats(self) -> Stats:
        """What the last question cost."""
        return self._core.stats()

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The warnings that reading the program gave. Each was issued as a `ModelWarning`."""
        return self._core.diagnostics()

    @property
    def warnings(self) -> list[str]:
        """The warnings that questions have given since. Each was issued as a `ModelWarning`."""
        return self._core.warnings()

    @property
    def inputs(self) -> list[str]:
        """The predicates that take facts at run time, as `name/arity`."""
        return self._core.inputs()

    def term(self, text: str) -> Term:
        """Reads a term under the program's own operators."""
        return self._core.term(text)

    # Facts and probabilities

    def add(self, fact: Goal, probability: SupportsFloat) -> Param:
        """Adds a fact of an input that holds with this probability, independently of all others."""
        return self._core.add_choice([(fact, probability)], False)[0]

    def add_certain(self, fact: Goal) -> None:
        """Adds a fact of an input that holds in every world."""
        self._core.add_certain(fact)

    def add_choice(self, heads: Heads) -> list[Param]:
        """Adds facts of which at most one holds, each with its probability."""
        return self._core.add_choice(_pairs(heads), False)

    def add_exhaustive(self, heads: Heads) -> list[Param]:
        """Adds facts of which exactly one holds, such as the classes of a classifier.

        Their probabilities are divided by their sum, which must stay within 0.001 of 1.
        """
        return self._core.add_choice(_pairs(heads), True)

    def load_table(
        self,
        name: str,
        table: Any,
        *,
        columns: Sequence[str] | None = None,
        probability: str | None = None,
        certain: bool = False,
        atoms: str | Sequence[str] = (),
        numbers: str | Sequence[str] = (),
        header: bool | None = None,
        skip: int = 0,
        separator: str | None = None,
        decimal: str | None = None,
    ) -> list[Param]:
        """Adds a fact of an input for each row of a table, or none if a row is faulty.

        As many columns as the predicate has arguments make certain facts. One more, titled like `p`
        or `probability`, has their probabilities. Returns each row's parameter, if it has one.

        Args:
            name: The predicate, as `"edge"` or `"edge/2"`, or with the titles of its columns, as
                `"edge(from, to)"` or `"cost::edge(from, to)"`. Without titles, they count in order.
            table: One of pandas, Polars or Arrow, a mapping of columns, or the path of a CSV file.
            columns: The titles of the arguments' columns. Others are then ignored.
            probability: The title of the probabilities' column.
            certain: Whether the facts are certain, whatever the titles are.
            atoms: Columns whose values are all atoms, so that 7 is `'7'`.
            numbers: Columns whose values must all be numbers.
            header: For a file, whether it has one.
            skip: For a file, how many lines to pass over.
            separator: For a file, the character between cells.
            decimal: For a file, the decimal mark.
        """
        for mark in (separator, decimal):
            if mark is not None and len(mark) != 1:
                raise DataError(f"a separator or a decimal mark is one character, not {mark!r}")
        name, titles, chance = table_name(name)
        titles = titles if columns is None else [str(title) for title in listed(columns)]
        probability = chance if probability is None else probability
        options = {
            "predicate": predicate(name),
            "columns": titles,
            "probability": None if probability is None else str(probability),
            "certain": bool(certain),
            "atoms": [str(title) for title in listed(atoms)],
            "numbers": [str(title) for title in listed(numbers)],
            "header": None if header is None else bool(header),
            "skip": count("skip", skip),
            "separator": separator,
            "decimal": decimal,
        }
        rows = rows_of(table, f"the table of {name}", self._limits.memory, titles)
        return self._core.load_table(options, rows)

    def remove(self, fact: Goal | Param) -> bool:
        """Removes a fact as often as it was added, or that of a `Param`. Tells if it was there."""
        return self._core.remove(fact)

    def remove_choice(self, head: Key) -> None:
        """Removes all the heads of the choice that this one belongs to."""
        self._core.remove_choice(head)

    @property
    def params(self) -> list[Param]:
        """The named and learnable annotations, and then the added facts that have probabilities."""
        return self._core.params()

    def get(self, param: Key) -> float:
        """The value of a parameter, which may be given by its name or its fact."""
        return self._core.get(param)

    def set(self, param: Key, probability: SupportsFloat) -> None:
        """Changes a probability. Nothing is derived or compiled again."""
        self._core.set_all([param], [probability])

    def set_all(
        self,
        params: Mapping[Any, float] | Iterable[Key],
        probabilities: Iterable[float] | None = None,
    ) -> None:
        """Changes several probabilities, or none, as the heads of one choice may need.

        It takes a mapping, or the parameters and then their probabilities.
        """
        if probabilities is None:
            values: dict[Key, float] = dict(params)  # type: ignore[arg-type]
            params, probabilities = list(values), values.values()
        self._core.set_all(listed(params), list(probabilities))

    # Probabilities

    def run(self, *, logs: bool = False) -> dict[str, float]:
        """The probability of each instance of the program's queries, or its natural logarithm."""
        return self._core.run(logs)

    def prob(self, goal: Goal, given: Given | None = None, *, do: Given | None = None) -> float:
        """The exact probability of a goal. With variables, that of some instance holding."""
        if given is None and do is None:
            return self._core.prob(goal, ())
        return self._core.prob(goal, observations(given, do))

    def log_prob(self, goal: Goal, given: Given | None = None, *, do: Given | None = None) -> float:
        """The natural logarithm of `prob`, accurate far below the range of a float."""
        return self._core.log_prob(goal, observations(given, do))

    def answers(
        self, goal: Goal, given: Given | None = None, *, do: Given | None = None
    ) -> list[Answer]:
        """The instances of a goal whose probability is not 0. A ground goal is always listed."""
        return self._core.answers(goal, observations(given, do))

    def queries(self) -> list[str]:
        """The instances of the program's queries, with no probability computed."""
        return self._core.queries()

    def instances(self, goal: Goal) -> list[str]:
        """The instances of a goal, with no probability computed."""
        return self._core.instances(goal)

    def prepare(
        self,
        goals: Goals | None = None,
        given: Given | None = None,
        *,
        do: Given | None = None,
        observe: Goals | None = None,
        params: Key | Iterable[Key] | None = None,
    ) -> Circuit:
        """Compiles goals into a circuit, for many requests. Later changes do not reach it.

        A goal with variables stands for each of its instances.

        Args:
            goals: Without them, the program's queries.
            given: Evidence that holds in every request.
            do: Interventions, likewise.
            observe: Goals that each request marks as true, false or unknown. Without them, those of
                the program's `evidence(Goal, observable).`
            params: The parameters that requests can set, in this order. All others become
                constants. Without them, the named ones and the added facts that matter.
        """
        native = self._core.prepare(
            None if goals is None else listed(goals),
            observations(given, do),
            None if observe is None else listed(observe),
            None if params is None else listed(params),
        )
        return Circuit._of(native)

    # Approximation and sampling

    def bounds(
        self, goal: Goal, given: Given | None = None, *, do: Given | None = None, time: float = 10.0
    ) -> Bounds:
        """The tightest guaranteed bounds on `prob` that so many seconds allow."""
        return self._core.bounds(goal, observations(given, do), time)

    def estimate(
        self,
        goal: Goal,
        given: Given | None = None,
        *,
        do: Given | None = None,
        samples: int = 100_000,
        seed: int | None = 0,
    ) -> Estimate:
        """Estimates `prob` from sampled worlds, less those that contradict the evidence.

        For rare evidence, or a program that cannot be grounded, use `estimates`.
        """
        counts = count("samples", samples), _seed(seed)
        return self._core.estimate(goal, observations(given, do), *counts)

    def estimates(
        self,
        goals: Goals | None = None,
        given: Given | None = None,
        *,
        do: Given | None = None,
        samples: int = 100_000,
        seed: int | None = 0,
        lazily: bool = False,
    ) -> dict[str, Estimate]:
        """Estimates the probability of each instance of the goals, from worlds as `sample` has."""
        return self._core.estimates(_draws(samples, goals, given, do, seed, lazily))

    def sample(
        self,
        samples: int = 1,
        goals: Goals | None = None,
        given: Given | None = None,
        *,
        do: Given | None = None,
        seed: int | None = 0,
        lazily: bool = False,
    ) -> list[list[str]]:
        """Draws worlds given the evidence, and lists for each the instances of goals that hold.

        Without goals it takes the program's queries. The same seed gives the same worlds, and
        `None` new ones. `lazily` runs the program once for each world, and does not first try to
        ground it.
        """
        return self._core.sample(_draws(samples, goals, given, do, seed, lazily))

    # The best of something

    def mpe(self, given: Given | None = None, *, do: Given | None = None) -> Explanation:
        """The most probable world in which the evidence holds."""
        return self._core.mpe(observations(given, do))

    def map(
        self, atoms: Goals = (), given: Given | None = None, *, do: Given | None = None
    ) -> Assignment:
        """The most probable values of some atoms, with all else summed out.

        Without atoms it assigns the first of these that the program has: its `map_query` clauses,
        its queries, its abducibles, or all choices.
        """
        return self._core.map(listed(atoms), observations(given, do))

    def abduce(
        self, goal: Goal, given: Given | None = None, *, do: Given | None = None
    ) -> Assignment | None:
        """The `abducible` atoms to assume so that the goal most probably holds, if it can."""
        return self._core.abduce(goal, observations(given, do))

    def decide(self, given: Given | None = None, *, do: Given | None = None) -> Strategy:
        """The decisions (`?::d`) with the greatest expected utility."""
        return self._core.decide(observations(given, do))

    def best_proof(self, goal: Goal) -> Explanation | None:
        """The most probable proof of a goal, if it has one. For a Markov model, Viterbi's path."""
        return self._core.best_proof(goal)

    def explain(self, goal: Goal, k: int = 3) -> Explanations:
        """The `k` most probable sets of choices that make a goal true. Evidence plays no part."""
        return Explanations(self._core.explain(goal, count("k", k)))

    def bdd_dot(self, goal: Goal) -> Dot:
        """A goal's BDD, for Graphviz or a notebook."""
        return Dot(self._core.bdd_dot(goal))

    def derivation_dot(self, goal: Goal) -> Dot:
        """A goal's derivations, from the choices up to the goal, for Graphviz or a notebook."""
        return Dot(self._core.derivation_dot(goal))

    # Learning

    def learn(
        self,
        examples: Any,
        *,
        prior: float = 0.0,
        restarts: int = 0,
        seed: int = 0,
        tolerance: float = 1e-8,
        iterations: int = 1000,
        threads: int = 1,
        params: Key | Iterable[Key] | None = None,
    ) -> Learned:
        """Fits the learnable and the named annotations by EM, and gives the model their values.

        Args:
            examples: A table with a column for each atom or variable, any gaps, and perhaps a
                column `weight`; a list of its rows as dicts; a list of `Example`s, or of lists of
                goals that hold; or the path of a CSV file or of one of ProbLog's `evidence`.
            prior: How often each outcome counts as seen before the examples.
            restarts: Further runs from random values, of which the best is kept.
            seed: That of those values, and of those that `t(_)` starts from.
            tolerance: The share of the log-likelihood that two iterations must gain.
            iterations: The most passes of one run.
            threads: They do not change the result.
            params: Which to fit, added facts too.
        """
        options = _examples.Options(
            prior=prior,
            restarts=restarts,
            seed=seed,
            tolerance=tolerance,
            iterations=iterations,
            threads=threads,
            params=params,
        ).checked()
        return self._core.learn(_examples.read(self, examples), options)

    def learn_from_shards(
        self, shards: int, exchange: Callable[[list[bytes]], Iterable[bytes]], **options: Any
    ) -> Learned:
        """`learn`, with its options, from examples that are spread over so many `Shard`s.

        For each pass, `exchange` takes a request for each shard and gives what each one answers.
        """
        checked = _examples.Options.of(options)
        return self._core.learn_from_shards(
            count("shards", shards, bits=20), checked, lambda requests: list(exchange(requests))
        )

    def program_text(self) -> str:
        """The program with the present values of its annotations, without the added facts."""
        return self._core.program_text()

    def save_program(self, path: StrPath) -> None:
        """Writes `program_text` to a file, of which no reader ever sees a part."""
        self._core.save_program(path)


def _checked(limits: Limits) -> Limits:
    if not isinstance(limits, Limits):
        raise TypeError(f"limits are a `pita.Limits`, not a `{type(limits).__name__}`")
    return limits


def _seed(seed: int | None) -> int:
    return secrets.randbits(64) if seed is None else count("seed", seed)


def _pairs(heads: Any) -> list[tuple[Goal, float]]:
    pairs = heads.items() if hasattr(heads, "items") else heads
    return [(fact, probability) for fact, probability in pairs]


def _draws(
    samples: int,
    goals: Goals | None,
    given: Given | None,
    do: Given | None,
    seed: int | None,
    lazily: bool,
) -> "_native._Draws":
    own = None if goals is None else listed(goals)
    return count("samples", samples), own, observations(given, do), _seed(seed), lazily
