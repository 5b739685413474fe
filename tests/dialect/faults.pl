% Mistakes that are errors only for a query that reaches them.

0.5::rain.
fault(unknown) :- rian.
fault(in_closure) :- maplist(wett, [1]).
fault(refused) :- rain, assertz(wet).
fault(failing_loop) :- member(X, [1, 2]), assertz(seen(X)), fail.
fault(cut) :- rain, !.
fault(function) :- X = 2, _ is sqr(X).
fault(reflected) :- clause(other, _).
fault(raised) :- error(no, way).
1.5::fault(range).
0.7::fault(sum); 0.7::other.
normal(0, 1)::fault(continuous).
fault(groups) :- setof(X, member(X-_, [1-2]), _).

spared(empty_list) :- maplist(wett, []).
spared(failed_before) :- \+ (member(_, []), rian).
