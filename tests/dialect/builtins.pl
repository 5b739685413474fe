% ProbLog's built-ins. ProbLog 2.3 runs this file, and gives the answers that follow each query.

0.5::lit(hall). 0.2::lit(porch).
0.5::a. 0.5::b. 0.5::c.

never_asked(Room) :- wired(Room), !, Room is cost(3), assertz(seen(Room)).
1.5::impossible.
0.7::left; 0.7::right.
height ~ tall.

:- writenl(loading), nl.
:- nocache(lit, 1).
:- lit(cellar).
:- X = 1, Y is X + 1, writenl(Y).

printed(Room) :- lit(Room), write(Room), write(a, b), writeln(Room), writenl(a, b, c), debugprint(Room), nl.
query(printed(_)).
%= printed(hall) 0.5
%= printed(porch) 0.2

every_solution(Room) :- once(lit(Room)).
query(every_solution(_)).
%= every_solution(hall) 0.5
%= every_solution(porch) 0.2

built_once(Room) :- Goal = once(lit(Room)), call(Goal).
query(built_once(_)).
%= built_once(hall) 0.5
%= built_once(porch) 0.2

0.5::choice_for_each :- once(lit(_)).
query(choice_for_each).
%= choice_for_each 0.325

not_both :- \+(a, b).
query(not_both).
%= not_both 0.75

tried(1) :- try_call(wired(hall)).
tried(2) :- try_call(lit(porch)).
tried(3) :- Goal = unheard_of, try_call(Goal).
query(tried(_)).
%= tried(2) 0.2

eight(A, B, C, D, E, F, G, Sum) :- Sum is A + B + C + D + E + F + G.
nine(Sum) :- Goal = eight, call(Goal, 1, 2, 3, 4, 5, 6, 7, Sum).
query(nine(_)).
%= nine(28) 1

uncached(Room) :- call_nc(lit, Room).
query(uncached(porch)).
%= uncached(porch) 0.2

typed :- simple(a), simple(_), \+ simple(f(a)), primitive(1), \+ primitive(_), \+ rational(1), \+ dbreference(a).
query(typed).
%= typed 1

subsumed(1) :- subsumes_term(f(_), f(a)).
subsumed(2) :- subsumes_term(f(a), f(_)).
subsumed(3) :- subsumes_chk(f(X, X), f(_, _)).
subsumed(4) :- subsumes_chk(f(_, _), f(X, X)).
query(subsumed(_)).
%= subsumed(1) 1
%= subsumed(4) 1

numbered(N, Second) :-
    numbervars(f(X, _, X), 3, Ground), ground(Ground), var(X), Ground = f(_, Number, _), arg(1, Number, N),
    varnumbers(Ground, Open), Open = f(one, two, Second).
query(numbered(_, _)).
%= numbered(4,one) 1

contradiction :- a, \+ a.
conceivable(Room) :- possible(lit(Room)).
conceivable(both) :- possible(contradiction).
query(conceivable(_)).
%= conceivable(hall) 1
%= conceivable(porch) 1

0.5::alarm(1). 0.5::alarm(2). 0.5::dry(1). 0.2::dry(2).
evidence(alarm(_)).
query(alarm(1)).
%= alarm(1) 1
query(\+dry(_)).
%= \+dry(1) 0.5
%= \+dry(2) 0.8

link(1, 2). link(2, 3).
joined(X, Y) :- link(X, Y).
joined(X, Y) :- link(X, Z), joined(Z, Y).
proved(true).
proved((A, B)) :- proved(A), proved(B).
proved(Goal) :- clause(Goal, Body), proved(Body).
query(proved(joined(1, _))).
%= proved(joined(1,2)) 1
%= proved(joined(1,3)) 1

stated(Room, P) :- clause(lit(Room), true, P).
stated(link, P) :- clause(link(1, _), _, P).
query(stated(_, _)).
%= stated(hall,0.5) 1
%= stated(porch,0.2) 1
%= stated(link,1.0) 1

arguments(List) :- cmd_args(List).
query(arguments(_)).
%= arguments([]) 1

evidence(c, yes).
evidence(c, True).
query(c).
%= c 0.5
