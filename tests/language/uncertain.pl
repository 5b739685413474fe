% Each expect(Goal, Probability) is worked out by hand.

holds_for(Goal) :- Goal.

0.5::a. 0.2::b. 0.4::c.
0.5::item(1). 0.2::item(2). 0.4::item(3).
two(1). two(2).

% One choice however many branches hold, but one for each value of a branch's variable.
0.5::either :- a ; b.
0.5::each :- two(X), X > 1 ; two(X).
expect(either, 0.3).
expect(each, 0.75).

% Variables under a negation or an aggregate make no choices of their own.
0.5::none :- \+ item(_).
0.5::listed :- findall(X, two(X), [_, _]), forall(two(Y), Y > 0).
expect(none, 0.12).
expect(listed, 0.5).

% A condition commits to its first solution in each world.
first(X) :- ( item(Y) -> X = Y ; X = none ).
expect(first(1), 0.5). expect(first(2), 0.1). expect(first(3), 0.16). expect(first(none), 0.24).

% The order of solutions counts even where their variables are not used again.
ranked(x, 1) :- a.
ranked(y, 2) :- b.
ranked(x, 3) :- c.
best(X) :- once(( ranked(Y, _), true )), X = Y.
expect(best(x), 0.66). expect(best(y), 0.1).

any(X) :- ( item(Y) *-> X = Y ; X = none ).
expect(any(3), 0.4). expect(any(none), 0.24).

% A branch's own variables do not have to be bound in the other branches.
0.5::branches(N) :- ( N > 0 -> two(M), M > 0 ; true ).
expect(branches(1), 0.75). expect(branches(0), 0.5).

% A condition that binds nothing may be recursive.
reaches(N) :- ( N =:= 0 -> true ; M is N - 1, ( reaches(M), item(_) -> true ; fail ) ).
loops(X) :- ( loops(X), two(_) -> b ; a, \+ a ).
loops(1) :- c.
expect(reaches(3), 0.76). expect(loops(1), 0.4).

% Aggregates have one result in each world.
items(L) :- findall(X, item(X), L).
total(S) :- aggregate_all(sum(X), item(X), S).
largest(M) :- aggregate_all(max(X), item(X), M).
some :- setof(X, item(X), _).
expect(items([]), 0.24). expect(items([1, 3]), 0.16). expect(items([3, 1]), 0).
expect(total(3), 0.22). expect(largest(2), 0.12). expect(some, 0.76).
expect(forall(two(X), item(X)), 0.1).
expect(include(item, [1, 2], [2]), 0.1).
expect((a, \+ b ; c), 0.64).

% Annotations
weight(heavy, 0.1).
P::breaks(K); 2*P::bends(K) :- weight(K, P).
holds(K):1-P :- weight(K, P).
abs(-0.3)::computed.
1/4::quarter; exp(0)/2::half.
0.999999999999::almost.
0.3333333::third(1); 0.3333333::third(2); 0.3333333::third(3).
1 - 1.0e-20::nearly.
expect(breaks(heavy), 0.1). expect(bends(heavy), 0.2). expect(holds(heavy), 0.9).
expect(computed, 0.3). expect((quarter ; half), 0.75).
expect(\+ almost, 1.0e-12). expect(\+ third(_), 1.0e-7). expect(\+ nearly, 1.0e-20).

% Heads with different variables and predicates.
0.2::left(X); 0.3::right(Y, f(X)) <- two(X), two(Y).
expect(left(1), 0.36). expect(right(2, f(1)), 0.3). expect((left(1), right(2, f(1))), 0.06).

% Distributions
die(N, X):uniform(X, [1, 2, 3, 4]) :- two(N).
coin(X):discrete(X, [heads:P, tails:1-P]) :- weight(_, P).
expect(die(1, 3), 0.25). expect((die(1, X), die(2, X)), 0.25). expect((die(1, 1), die(1, 2)), 0).
expect(coin(tails), 0.9).
expect(select_uniform(id, [x, y, x, z], x, _), 0.5).
expect((select_uniform(1, [x, y], X, _), select_uniform(2, [x, y], X, _)), 0.5).
expect(select_weighted(id, [1, 3], [x, y], y, [x]), 0.75).
expect(select_weighted(id, [(2, x), (3, y)], x, _), 0.4).

% Negated heads
0.8::flies(X) :- two(X).
\+ flies(2) :- a.
0.5::\+flies(X); 0.5::tired(X) :- two(X), b.
expect(flies(1), 0.72). expect(flies(2), 0.36). expect((flies(1), tired(1)), 0.08).

% A closure of two columns, within one graph.
0.5::link(g, 1, a, 2, b). 0.5::link(g, 2, b, 3, c). 0.5::link(h, 3, c, 4, d). 0.5::link(g, 1, a, 3, c).
link(G, A, B, E, F) :- link(G, C, D, E, F), link(G, A, B, C, D).
expect(link(g, 1, a, 3, c), 0.625). expect(link(_, 1, a, 4, d), 0).

% A symmetric closure, over a triangle.
0.5::joined(1, 2). 0.5::joined(3, 2). 0.5::joined(3, 1).
joined(X, Y) :- joined(Y, X).
joined(X, Y) :- joined(X, Z), joined(Z, Y).
expect(joined(1, 3), 0.625). expect(joined(2, 2), 0.75). expect(joined(2, 1), 0.625).

% The program's memberchk/2 leaves the library's subtract/3 as it was.
0.3::memberchk(ann, club).
expect(memberchk(ann, club), 0.3). expect(call(memberchk, x, [x]), 0).
expect(subtract([x, y], [x], [y]), 1).

% So do its own length/2 and atom/1, which replace built-ins.
length(bridge, 12).
atom(carbon).
expect(is_set([x, y]), 1). expect(length([x], 1), 0). expect((atom(X), X == carbon), 1).

:- dynamic undefined/1.
expect(undefined(_), 0).
