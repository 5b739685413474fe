% The control constructs as predicates, for goals that are built at run time. Where a clause
% spells one out, the compiler lowers it in place and these are not used.

true.
otherwise.
fail :- fail.
false :- fail.

(A, B) :- A, B.

(A ; B) :-
    (   nonvar(A), A = (If -> Then) -> ( If -> Then ; B )
    ;   nonvar(A), A = (If *-> Then) -> ( If *-> Then ; B )
    ;   ( A ; B )
    ).

_^Goal :- Goal.
(If -> Then) :- ( If -> Then ).
(If *-> Then) :- If, Then.
(\+ Goal) :- \+ Goal.
not(Goal) :- \+ Goal.
once(Goal) :- once(Goal).
ignore(Goal) :- ignore(Goal).
forall(Condition, Action) :- forall(Condition, Action).
findall(Item, Goal, Items) :- findall(Item, Goal, Items).
findall(Item, Goal, Items, Tail) :- findall(Item, Goal, Found), append(Found, Tail, Items).
aggregate_all(Spec, Goal, Result) :- aggregate_all(Spec, Goal, Result).

subquery(Goal, P) :- '$subquery'(Goal, P, []).
subquery(Goal, P, Evidence) :- '$subquery'(Goal, P, Evidence).
prob(Goal, P) :- '$subquery'(Goal, P, []).
prob(Goal, Evidence, P) :- '$subquery'(Goal, P, [Evidence]).

bagof(Item, Goal, Items) :- '$ungrouped'(Item, Goal, Inner), findall(Item, Inner, Items), Items \== [].
setof(Item, Goal, Items) :- '$ungrouped'(Item, Goal, Inner), findall(Item, Inner, All), All \== [], sort(All, Items).

'$ungrouped'(Named, Goal, Inner) :-
    (   nonvar(Goal), Goal = Hidden^Rest
    ->  '$ungrouped'(Named-Hidden, Rest, Inner)
    ;   term_variables(Named, Bound),
        term_variables(Named-Goal, All),
        append(Bound, Free, All),
        '$no_groups'(Free),
        Inner = Goal
    ).

'$no_groups'(Free) :- ground(Free).
'$no_groups'(Free) :-
    \+ ground(Free),
    '$error'(unbound, 'setof/3 and bagof/3 cannot make one list for each value of an unbound variable. Bind it first, or hide it with ^. The free variables are', Free).

A =@= B :-
    copy_term(A, CopyA), term_variables(CopyA, InA),
    copy_term(B, CopyB), term_variables(CopyB, InB),
    InA = InB, CopyA == CopyB.
A \=@= B :- \+ A =@= B.

phrase(Body, Input) :- phrase(Body, Input, []).
phrase(Body, Input, Rest) :-
    (   var(Body) -> call(Body, Input, Rest)
    ;   ( Body == [] ; Body = [_|_] ) -> append(Body, Rest, Input)
    ;   string(Body) -> atom_codes(Body, Codes), append(Codes, Rest, Input)
    ;   Body = (A, B) -> phrase(A, Input, Middle), phrase(B, Middle, Rest)
    ;   Body = '|'(A, B) -> phrase((A ; B), Input, Rest)
    ;   Body = (A ; B), nonvar(A), A = (If -> Then)
    ->  ( phrase(If, Input, Middle) -> phrase(Then, Middle, Rest) ; phrase(B, Input, Rest) )
    ;   Body = (A ; B) -> ( phrase(A, Input, Rest) ; phrase(B, Input, Rest) )
    ;   Body = (If -> Then) -> ( phrase(If, Input, Middle) -> phrase(Then, Middle, Rest) )
    ;   Body = (\+ A) -> \+ phrase(A, Input, _), Input = Rest
    ;   Body = {Goal} -> Goal, Input = Rest
    ;   call(Body, Input, Rest)
    ).
