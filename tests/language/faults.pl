id(X, X).
nothing(_).
fault(divide) :- id(0, X), _ is 1 / X.
fault(ground_divide) :- 1 =:= 1 mod 0.
fault(overflow) :- id(9223372036854775807, X), X * 2 > 0.
fault(undefined) :- id(-1, X), _ is sqrt(X).
fault(not_a_number) :- id(a, X), X > 0.
fault(unbound_sum) :- nothing(Total), _ is Total + 1.
fault(unbound_negation) :- nothing(Who), \+ id(Who, a), id(Who, b).
0.5::fault(unbound_choice) :- nothing(Thing), id(Thing, _).
0.5::fault(unbound_branch) :- id(a, Left) ; id(b, Right).
P::fault(range) :- id(1.5, P).
P::fault(sum); P::other :- id(0.6, P).
fault(X):uniform(X, [unbound_list|Rest]) :- X == unbound_list, nothing(Rest).
fault(unbound_goal) :- nothing(Goal), Goal.
fault(unknown_goal) :- Goal =.. [missing, 1], Goal.
fault(in_library) :- sum_list([1, a], _).
fault(in_native) :- length(_, _).
fault(groups) :- nothing(Y), setof(X, id(X-Y, a-b), _).
fault(recursive_findall) :- Goal = fault(recursive_findall), findall(x, Goal, _).
