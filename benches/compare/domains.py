"""The programs that are neither a graph's closure nor a Bayesian network."""

from itertools import combinations, product

from data import Data
from program import Choice, Clause, Program, rule


def hmm(steps: int) -> Program:
    """A chain over three equally likely states, of which the third ends it."""
    alive = ["Before is T-1", "Before >= 0", "state(Before,From)", "\\+ state(Before,3)"]
    clauses: list[Clause] = [
        Choice({f"state({time},{state})": "1/3" for state in (1, 2, 3)}, body)
        for time, body in (("0", []), ("T", alive))
    ]
    return Program(clauses, [f"state({steps},1)"])


def bloodtype(children: int) -> Program:
    """A family tree in heap order, in which the first `children` people have known parents."""
    sides = {"maternal": "mother", "paternal": "father"}
    clauses: list[Clause] = []
    for first, second in product("abo", repeat=2):
        inherited, mutated = (0.9, 0.05) if first == second else (0.49, 0.02)
        for side, parent in sides.items():
            alleles = {a: inherited if a in (first, second) else mutated for a in "abo"}
            body = [f"{parent}(Old,Who)", f"paternal(Old,{first})", f"maternal(Old,{second})"]
            clauses.append(Choice({f"{side}(Who,{a})": p for a, p in alleles.items()}, body))
        usual = "".join(a for a in "ab" if a in (first, second)) or "o"
        groups = {g: 0.91 if g == usual else 0.03 for g in ("a", "b", "ab", "o")}
        body = [f"paternal(Who,{first})", f"maternal(Who,{second})"]
        clauses.append(Choice({f"group(Who,{g})": p for g, p in groups.items()}, body))
    for who in range(1, children + 1):
        clauses += [f"father(p{2 * who}, p{who}).", f"mother(p{2 * who + 1}, p{who})."]
    founders = {"a": 0.3, "b": 0.3, "o": 0.4}
    for who, side in product(range(children + 1, 2 * children + 2), sides):
        clauses.append(Choice({f"{side}(p{who},{a})": p for a, p in founders.items()}))
    return Program(clauses, ["group(p1,a)"])


def growinghead(atoms: int) -> Program:
    """Each atom may hold by itself, and then causes one of those below it."""
    clauses: list[Clause] = []
    for cause in range(1, atoms):
        effects = Choice({f"x{effect}": f"1/{cause}" for effect in range(cause)}, [f"x{cause}"])
        clauses += [effects, Choice({f"x{cause}": 0.5})]
    return Program(clauses, ["x0"])


def growingbody(atoms: int) -> Program:
    """Each atom may be caused by the nearest true one above it."""
    clauses: list[Clause] = []
    for effect, cause in combinations(range(atoms), 2):
        between = [f"\\+ x{other}" for other in range(effect + 1, cause)]
        clauses.append(Choice({f"x{effect}": 0.5}, [*between, f"x{cause}"]))
    return Program([*clauses, Choice({f"x{atoms - 1}": 0.5})], ["x0"])


def uwcse(data: Data, students: int) -> Program:
    """A department with one course and one professor, under the rules of the data file."""
    clauses: list[Clause] = ["course(c1).", "professor(p1)."]
    clauses += [f"student(s{number})." for number in range(1, students + 1)]
    for heads, weights, signed in data.table("uwcse.tsv"):
        body = [{"+": "", "-": "\\+ "}[literal[0]] + literal[1:] for literal in signed.split()]
        choice = Choice(dict(zip(heads.split(), weights.split(), strict=True)), body)
        clauses.append(rule(heads, body) if weights == "1" else choice)
    return Program(clauses, ["taught_by(c1,p1)"])


def friendships(people: int) -> list[tuple[int, int]]:
    """Preferential attachment with two friends each, drawn by the MINSTD generator."""
    pairs, draw = [(0, 1)], 2011
    for newcomer in range(2, people):
        tickets = [person for pair in pairs for person in pair]
        friends: set[int] = set()
        while len(friends) < 2:
            draw = 48271 * draw % (2**31 - 1)
            friends.add(tickets[draw % len(tickets)])
        pairs += [(friend, newcomer) for friend in sorted(friends)]
    return pairs


def smokers(people: int, variant: str) -> Program:
    """Smoking starts with stress and spreads between friends."""
    clauses: list[Clause] = [
        Choice({"stressed(P)": 0.3}, ["person(P)"]),
        "smoker(P) :- stressed(P).",
        Choice({"smoker(P)": 0.2}, ["knows(P,Q)", "smoker(Q)"]),
        Choice({"coughs(P)": 0.4}, ["smoker(P)"]),
    ]
    clauses += [f"person(p{person})." for person in range(people)]
    for a, b in friendships(people):
        clauses += [f"knows(p{a}, p{b}).", f"knows(p{b}, p{a})."]
    asked = range(people if variant == "many" else 1)
    observed = range(2, people, 3) if variant == "observed" else ()
    evidence = {f"smoker(p{person})": person % 2 == 0 for person in observed}
    return Program(clauses, [f"coughs(p{person})" for person in asked], evidence)


def rules(count: int) -> Program:
    """Layers of five rules with variables, all of which the query needs: work for the compiler."""
    clauses: list[Clause] = [f"pair({a}, {b})." for a, b in product(range(3), repeat=2) if a != b]
    clauses += [Choice({f"r0({a},{(a + 1) % 3})": 0.5}) for a in range(3)]
    layers = count // 5
    for layer in range(1, layers + 1):
        this, below, mark = f"r{layer}", f"r{layer - 1}", f"mark{layer}"
        clauses += [
            Choice({f"{this}(A,B)": 0.99}, [f"{below}(A,B)"]),
            f"{this}(A, C) :- {this}(A, B), pair(B, C), {mark}(C).",
            f"{this}(A, B) :- pair(A, B), \\+ {below}(A, B), {mark}(A), A < B.",
            f"{mark}(A) :- {below}(A, B), B =:= {layer % 3}.",
            f"{mark}(B) :- pair(A, C), {below}(C, A), B is (A + C + {layer}) mod 3.",
        ]
    return Program(clauses, [f"r{layers}(0,1)"])
