% Each case(Name, Actual, Expected) has one answer, in which Actual == Expected.
% The file is plain Prolog, so the values can be checked in SWI-Prolog.

parent(ann, bo). parent(ann, cy). parent(bo, di). parent(cy, ed).
age(ann, 60). age(bo, 35). age(cy, 35). age(di, 4). age(ed, 9).
double(X, Y) :- Y is 2 * X.
add(X, Y, Z) :- Z is X + Y.
add(X, Y, Z, Sum) :- Sum is X + Y + Z.
even(X) :- 0 is X mod 2.
half(X, Y) :- even(X), Y is X // 2.
truth(Goal, Truth) :- ( Goal -> Truth = yes ; Truth = no ).
truths(Goals, Truths) :- maplist(truth, Goals, Truths).
value(Expression, Value) :- Value is Expression.
younger(Order, X, Y) :- age(X, A), age(Y, B), compare(Order, A, B).
same(X, X).
wrapped(X, f(X, _)).

sign(N, S) :- ( N < 0 -> S = minus ; N =:= 0 -> S = zero ; S = plus ).
mixed(1). mixed(X) :- X = 2. mixed(3). mixed(X) :- member(X, [4, 5]). mixed(6).
aliased(Y) :- X = f(Y), ( member(X, [f(1), f(2)]) -> true ; Y = none ).

greeting --> [hello], name.
name --> [world] ; [all], ( [of] -> [you] ; [] ).
digits([D|Ds]) --> [D], { integer(D) }, digits(Ds).
digits([]) --> \+ [_].
peek(X), [X] --> [X].
letters --> "ab".

% Control
case(disjunction, L, [1, 2, 3]) :- findall(X, ( X = 1 ; X = 2 ; X = 3 ), L).
case(clause_order, L, [1, 2, 3, 4, 5, 6]) :- findall(X, mixed(X), L).
case(else_if, L, [minus, zero, plus]) :- maplist(sign, [-4, 0, 2.5], L).
case(commit, L, [bo]) :- findall(X, ( parent(ann, X) -> true ; X = none ), L).
case(commit_through_alias, L, [1]) :- findall(Y, aliased(Y), L).
case(negation_in_condition, L, [bo]) :-
    findall(X, ( member(X, [ann, bo]), Old = 35, ( parent(X, C), \+ age(C, Old) -> true ) ), L).
case(no_else, L, []) :- findall(X, ( parent(ed, X) -> true ), L).
case(soft_cut, L, [bo, cy]) :- findall(X, ( parent(ann, X) *-> true ; X = none ), L).
case(soft_else, L, [none]) :- findall(X, ( parent(ed, X) *-> true ; X = none ), L).
case(plain_then_condition, L, [0, bo]) :- findall(X, ( X = 0 ; parent(_, X) -> true ; X = 1 ), L).
case(once, L, [ann-bo]) :- findall(X-Y, once(parent(X, Y)), L).
case(once_of_conjunction, X, di) :- once(( parent(_, X), age(X, A), A < 10 )).
case(ignore, [X, Y], [di, none]) :- ignore(parent(bo, X)), ignore(parent(ed, Y)), Y = none.
case(negated_conjunction, L, [di, ed]) :- findall(X, ( age(X, _), \+ ( parent(X, Y), age(Y, _) ) ), L).
case(negated_builtins, X, 1) :- X = 1, \+ X = 2, \+ X > 1, \+ 2 is X, \+ var(X), \+ \+ X == 1.
case(forall, L, [bo, cy, di, ed]) :- findall(P, ( age(P, _), forall(parent(P, C), ( age(C, A), A < 10 )) ), L).
case(ground_builtins, yes, yes) :- 1 < 2, a \= b, \+ 1 == 1.0, 3 is 1 + 2, atom(a), true.
case(failing_branch, X, 2) :- ( X = 1, fail ; X = 2 ; false ).
case(call, [X, Y, Z], [4, 6, 7]) :- call(double, 2, X), G = double(3), call(G, Y), H = add(3, 4, Z), H.
case(built_goals, L, [yes, no, yes, no, yes, yes, no, yes, yes]) :-
    truths([(true, 1 < 2), fail, (fail ; true), (true -> fail ; true), (fail *-> fail ; true),
            \+ parent(ed, _), forall(age(_, A), A > 4), findall(X, parent(bo, X), [di]),
            setof(Y, Z^age(Z, Y), [4, 9, 35, 60])], L).
case(grammar, L, [[hello, world], [hello, all, of, you]]) :- findall(S, phrase(greeting, S), L).
case(grammar_arguments, L, [[1, 2]]) :- findall(Ds, phrase(digits(Ds), [1, 2]), L).
case(grammar_pushback, X-R, a-[a, b]) :- phrase(peek(X), [a, b], R).
case(grammar_text, L, [97, 98]) :- G = letters, phrase(G, L).

% Aggregates
case(duplicates_in_list, L, [b, a, b]) :- findall(X, member(X, [b, a, b]), L).
case(duplicates_by_witness, L, [60, 35, 35, 4, 9]) :- findall(A, age(_, A), L).
case(nested_findall, L, [ann-[bo, cy], bo-[di]]) :-
    findall(P-Cs, ( member(P, [ann, bo]), findall(C, parent(P, C), Cs) ), L).
case(findall_with_tail, L, [di, end]) :- findall(C, parent(bo, C), L, [end]).
case(count, [N, M], [4, 0]) :- aggregate_all(count, parent(_, _), N), aggregate_all(count, fail, M).
case(sum, S, 286) :- aggregate_all(sum(2 * A), age(_, A), S).
case(extremes, [A, B], [60, 4]) :- aggregate_all(max(X), age(_, X), A), aggregate_all(min(X), age(_, X), B).
case(witness, W, min(4, di)) :- aggregate_all(min(A, P), age(P, A), W).
case(set, L, [4, 9, 35, 60]) :- aggregate_all(set(A), age(_, A), L).
case(setof, L, [ann, bo, cy]) :- setof(P, C^parent(P, C), L).
case(bagof, L, [bo, cy]) :- A = 35, bagof(P, age(P, A), L), \+ bagof(C, parent(ed, C), _).

% Terms
case(partial, T, f(1, 2)) :- wrapped(X, T), T = f(_, 2), same(X, Y), Y = 1.
case(type_tests, L, [yes, no, yes, no, yes, no, yes, yes, yes, no, yes, no, yes, no, yes]) :-
    truths([var(_), nonvar(_), atom(a), atom("a"), number(1.5), integer(1.0), float(1.0), atomic("a"),
            compound([a]), callable(1), is_list([a]), is_list([a|_]), ground(f(a)), ground(f(_)), string("a")], L).
case(term_order, L, [yes, yes, yes, yes, no, yes, no]) :-
    truths([1.0 @< 1, 9 @< a, z @< f(a), g(a) @< f(a, a), a @> b, a @=< a, a @>= b], L).
case(variants, L, [yes, no, yes]) :- truths([f(X, Y) =@= f(Y, X), f(X, X) =@= f(X, Y), a \=@= b], L).
case(compare, [A, B, C], [<, =, >]) :- compare(A, 1, 2), compare(B, a, a), compare(C, f(b), f(a)).
case(univ, [L, T], [[f, a, b], g(1)]) :- f(a, b) =.. L, T =.. [g, 1].
case(functor, [N, A, T], [f, 2, g(1, 2)]) :- functor(f(a, b), N, A), functor(T, g, 2), T = g(1, 2).
case(arg, L, [1-a, 2-b]) :- findall(I-X, arg(I, f(a, b), X), L).
case(copy_term, C, f(1, 1, 2)) :- copy_term(f(X, X, _), C), C = f(1, _, 2), var(X).
case(term_variables, T, f(1, g(2, 1))) :- T = f(X, g(_, X)), term_variables(T, [1, 2]).
case(atom_text, [N, Cs, Ds, C, A], [6, [a, b], [97], a, ab]) :-
    atom_length('zürich', N), atom_chars(ab, Cs), atom_codes(a, Ds), char_code(C, 97), atom_chars(A, [a, b]).
case(number_text, [N, M, S], [-1.5, 42, "ab"]) :- atom_number('-1.5', N), number_codes(M, `42`), atom_string(ab, S).
case(atom_concat, L, [''+ab, a+b, ab+'']) :- findall(X+Y, atom_concat(X, Y, ab), L).
case(join_and_split, [A, B, L], [a1, 'a, b', [x, y]]) :-
    atomic_list_concat([a, 1], A), atomic_list_concat([a, b], ', ', B), atomic_list_concat(L, -, 'x-y').
case(sub_atom, L, [0, 2]) :- findall(B, sub_atom(abab, B, _, _, ab), L).

% Arithmetic
case(integers, [A, B, C, D, E, F, G], [-3, -4, 1, -1, 2, 3.5, -14]) :-
    N = -7, A is N // 2, B is N div 2, C is N mod 2, D is N rem 2, E is 4 / 2, F is -N / 2, G is N * 3 - N.
case(powers, L, [8, 0.5, 0.5, 8.0, 1, 4611686018427387904]) :-
    maplist(value, [2 ** 3, 2 ** -1, 2 ^ -1, 2.0 ^ 3, 0 ^ 0, 2 ^ 62], L).
case(rounding, L, [3, -3, 2, -3, 3, 2, 2.0, 0.5, 2.0]) :-
    maplist(value, [round(2.5), integer(-2.5), truncate(2.9), floor(-2.1), ceiling(2.1), trunc(2.5),
                    float_integer_part(2.5), float_fractional_part(2.5), float(2)], L).
case(signs, L, [3, -1, -1.0, 2.0, 1, -2.0, 3, 5]) :-
    maplist(value, [abs(-3), sign(-3), sign(-0.5), max(1, 2.0), min(1, 2.0), copysign(2, -1), succ(2), plus(2, 3)], L).
case(bits, [A, B, C, D, E, F, G, H, I], [4, 14, 10, -13, 48, -3, 3, 6, 36]) :-
    N = 12, A is N /\ 6, B is N \/ 6, C is N xor 6, D is \ N, E is N << 2, F is -N >> 2, G is msb(N),
    H is gcd(N, 18), I is lcm(N, 18).
case(reals, L, [1414, 2718, 1000, 3000, 2000, 3000, 841, 540, 1557, 524, 1047, 785, 464, 464, 3142]) :-
    findall(N, ( member(E, [sqrt(2), exp(1), log(e), log2(8), log10(100), log(2, 8), sin(1), cos(1), tan(1),
                            asin(0.5), acos(0.5), atan(1), atan(1, 2), atan2(1, 2), pi]),
                 N is round(1000 * E) ), L).
case(hyperbolic, L, [1175, 1543, 762, 881, 1317, 549]) :-
    findall(N, ( member(E, [sinh(1), cosh(1), tanh(1), asinh(1), acosh(2), atanh(0.5)]), N is round(1000 * E) ), L).
case(limits, [A, B], [9223372036854775807, -9223372036854775808]) :-
    A is max_integer, B is min_integer, A < inf, epsilon > 0.
case(large_numbers, [A, B], [268435456, -268435457]) :- A is 268435455 + 1, B is -268435456 - 1.
case(codes_as_numbers, [A, B], [98, 98]) :- X = 0'a, A is "a" + 1, B is [X] + 1.
case(comparisons, L, [1-2]) :-
    findall(X-Y, ( member(X, [1, 2.0]), member(Y, [1.0, 2]), X < Y, X =< Y, Y > X, Y >= X, X =\= Y, X + 1 =:= Y ), L).
case(counting, [L, A, B, C], [[1, 2, 3], 4, 2, 4]) :- findall(X, between(1, 3, X), L), succ(3, A), succ(B, 3), plus(1, C, 5).

% Lists
case(length, [N, L], [2, [a, b]]) :- length([x, y], N), length(L, 2), L = [a, b].
case(memberchk, [X, T], [1, [c]]) :- memberchk(a-X, [b-0, a-1, a-2]), memberchk(c, [b|T]), T = [_].
case(member_binds_items, L, [[a, 2], [1, a]]) :- findall([X, Y], ( member(a, [X, Y]), ignore(X = 1), ignore(Y = 2) ), L).
case(append, L, [[]-[a, b], [a]-[b], [a, b]-[]]) :- findall(X-Y, append(X, Y, [a, b]), L).
case(append_all, L, [a, b, c]) :- append([[a], [], [b, c]], L).
case(prefix, L, [[], [a]]) :- findall(P, prefix(P, [a]), L).
case(nth, [A, B, L], [b, a, [0, 2]]) :- nth0(1, [a, b], A), nth1(1, [a, b], B), findall(I, nth0(I, [a, b, a], a), L).
case(nth_of_partial_list, L, [a, b]) :- nth1(2, L, b), L = [a, _].
case(nth_with_rest, [X, R, L], [b, [a, c], [a, x, b]]) :- nth0(1, [a, b, c], X, R), nth1(2, L, x, [a, b]).
case(last_and_nextto, [X, L], [c, [a-b, b-c]]) :- last([a, b, c], X), findall(A-B, nextto(A, B, [a, b, c]), L).
case(select, L, [a-[b], b-[a]]) :- findall(X-R, select(X, [a, b], R), L).
case(replace, [L, M], [[a, x], [b, a]]) :- select(b, [a, b], x, L), selectchk(a, [a, b, a], M).
case(delete, L, [b, g(1)]) :- delete([f(1), b, f(2), g(1)], f(_), L).
case(reverse, [L, M], [[c, b, a], [b, a]]) :- reverse([a, b, c], L), once(reverse(M, [a, b])).
case(permutation, L, [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]]) :-
    findall(P, permutation([1, 2, 3], P), L).
case(flatten, L, [a, b, c, f([d])]) :- flatten([a, [[], [b, c]], f([d])], L).
case(same_length, L, [1, 2]) :- same_length([a, b], L), L = [1, 2].
case(numbers, [L, S, T, A, B], [[2, 3, 4], 9, 0, 4, 2]) :-
    numlist(2, 4, L), sum_list(L, S), sumlist([], T), max_list(L, A), min_list(L, B).
case(extreme_members, [A, B], [f(x), 1]) :- max_member(A, [1, f(x), b]), min_member(B, [b, 1, f(x)]).
case(sorting, [A, B, C, D], [[a, b], [a, b, b], [1-z, 1-a, 2-a], [f(2), f(1)]]) :-
    sort([b, a, b], A), msort([b, a, b], B), keysort([2-a, 1-z, 1-a], C), sort(1, @>, [f(1), f(2), f(1)], D).
case(sets, [S, D, I, U], [[b, a, c], [a], [b, c], [a, c, b]]) :-
    list_to_set([b, a, b, c, a], S), is_set(S), \+ is_set([a, a]), subset([a, c], S),
    subtract(S, [c, b], D), intersection(S, [c, b], I), union([a, b], [c, b], U).
case(ordered_sets, L, [a, b, c, d]) :- list_to_ord_set([c, a], A), ord_union(A, [a, d], B), ord_add_element(B, b, L).
case(ordered_differences, [A, B], [[a], [b]]) :-
    ord_subtract([a, b], [b, c], A), ord_intersection([a, b], [b, c], B), ord_memberchk(a, A).
case(predsort, L, [di, ed, cy, ann]) :- predsort(younger, [ed, cy, ann, bo, di], L).
case(pairs, [P, K, V], [[a-1, b-2], [a, b], [1, 2]]) :-
    pairs_keys_values(P, [a, b], [1, 2]), pairs_keys(P, K), pairs_values(P, V).
case(maplist, [A, B, C], [[2, 4], [3, 6], [6, 12]]) :-
    maplist(double, [1, 2], A), maplist(even, A), maplist(add, [1, 2], A, B), maplist(add, [1, 2], A, B, C).
case(builtin_closures, [A, B], [[2, 3], [[2], []]]) :- maplist(succ, [1, 2], A), maplist(maplist(double), [[1], []], B), maplist(<(1), A).
case(foldl, [A, B], [6, 10]) :- foldl(add, [1, 2, 3], 0, A), foldl(add, [1, 2], [3, 4], 0, B).
case(filters, [A, B, C-D, E], [[2], [1, 3], [2]-[1], [1, 2]]) :-
    include(even, [1, 2, 3], A), exclude(even, [1, 2, 3], B), partition(even, [1, 2], C, D), convlist(half, [2, 3, 4], E).
