% Times cplint on the file named last, whose benchmark/2 holds the queries and the evidence.

:- initialization(main, main).

main(Arguments) :-
    last(Arguments, File),
    load_files(user:File, []),
    user:benchmark(Queries, Evidence),
    % Prolog loads libraries at their first use, which is no part of inference.
    answer(true, warm_up, _),
    answer(warm_up(a), warm_up, _),
    writeln(loaded),
    flush_output,
    get_time(Start),
    maplist(answer(Evidence), Queries, Probabilities),
    get_time(End),
    Seconds is End - Start,
    format("seconds\t~9f~n", [Seconds]),
    maplist(report, Queries, Probabilities).

answer(true, Query, P) :- !, once(user:prob(Query, P)).
answer(Evidence, Query, P) :- once(user:prob(Query, Evidence, P)).

report(Query, P) :- format("P ~q\t~17e~n", [Query, P]).
