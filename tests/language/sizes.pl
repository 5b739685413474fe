% More heads than a rule branches on.
0.025::face(D,1); 0.025::face(D,2); 0.025::face(D,3); 0.025::face(D,4); 0.025::face(D,5);
0.025::face(D,6); 0.025::face(D,7); 0.025::face(D,8); 0.025::face(D,9); 0.025::face(D,10);
0.025::face(D,11); 0.025::face(D,12); 0.025::face(D,13); 0.025::face(D,14); 0.025::face(D,15);
0.025::face(D,16); 0.025::face(D,17); 0.025::face(D,18); 0.025::face(D,19); 0.025::face(D,20);
0.025::face(D,21); 0.025::face(D,22); 0.025::face(D,23); 0.025::face(D,24); 0.025::face(D,25);
0.025::face(D,26); 0.025::face(D,27); 0.025::face(D,28); 0.025::face(D,29); 0.025::face(D,30);
0.025::face(D,31); 0.025::face(D,32); 0.025::face(D,33); 0.025::face(D,34); 0.025::face(D,35);
0.025::face(D,36); 0.025::face(D,37); 0.025::face(D,38); 0.025::face(D,39); 0.025::lost(D) :-
member(D,[red,blue]).

% More facts with variables than become code.
tag(0,f(X,X)). 0.5::tag(1,f(_)). tag(2,f(X,X)). 0.5::tag(3,f(_)). tag(4,f(X,X)).
0.5::tag(5,f(_)). tag(6,f(X,X)). 0.5::tag(7,f(_)). tag(8,f(X,X)). 0.5::tag(9,f(_)).
tag(10,f(X,X)). 0.5::tag(11,f(_)). tag(12,f(X,X)). 0.5::tag(13,f(_)). tag(14,f(X,X)).
0.5::tag(15,f(_)). tag(16,f(X,X)). 0.5::tag(17,f(_)). tag(18,f(X,X)). 0.5::tag(19,f(_)).
tag(20,f(X,X)). 0.5::tag(21,f(_)). tag(22,f(X,X)). 0.5::tag(23,f(_)). tag(24,f(X,X)).
0.5::tag(25,f(_)). tag(26,f(X,X)). 0.5::tag(27,f(_)). tag(28,f(X,X)). 0.5::tag(29,f(_)).
tag(30,f(X,X)). 0.5::tag(31,f(_)). tag(32,f(X,X)). 0.5::tag(33,f(_)). tag(34,f(X,X)).
0.5::tag(35,f(_)). tag(36,f(X,X)). 0.5::tag(37,f(_)). tag(38,f(X,X)). 0.5::tag(39,f(_)).
tag(40,f(X,X)). 0.5::tag(41,f(_)). tag(42,f(X,X)). 0.5::tag(43,f(_)). tag(44,f(X,X)).
0.5::tag(45,f(_)). tag(46,f(X,X)). 0.5::tag(47,f(_)). tag(48,f(X,X)). 0.5::tag(49,f(_)).
tag(50,f(X,X)). 0.5::tag(51,f(_)). tag(52,f(X,X)). 0.5::tag(53,f(_)). tag(54,f(X,X)).
0.5::tag(55,f(_)). tag(56,f(X,X)). 0.5::tag(57,f(_)). tag(58,f(X,X)). 0.5::tag(59,f(_)).
tag(60,f(X,X)). 0.5::tag(61,f(_)). tag(62,f(X,X)). 0.5::tag(63,f(_)). tag(64,f(X,X)).
0.5::tag(65,f(_)). tag(66,f(X,X)). 0.5::tag(67,f(_)). tag(68,f(X,X)). 0.5::tag(69,f(_)).
tag(_,default). tag(70,ground).

% Patterns and expressions too large to spell out.
row([A,B,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,x,A|Rest], A, B, Rest).
sum(X, Sum) :- Sum is X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X+X.

% Were any of these quadratic, it would reach the limit on rows.
long(L) :- numlist(1, 20000, L).
positive(X) :- X > 0.
works(member) :- long(L), aggregate_all(count, member(_, L), 20000), memberchk(20000, L).
works(nth) :- long(L), nth0(I, L, 20000), nth1(I, L, 19999), last(L, 20000), nextto(7, 8, L).
works(append) :- long(L), append(L, [end], M), append(Front, [end], M), Front == L.
works(reverse) :- long(L), reverse(L, R), R = [20000|_], flatten([L, []], L).
works(numbers) :- long(L), sum_list(L, 200010000), max_list(L, 20000), min_member(1, L).
works(sets) :- long(L), list_to_set(L, L), subtract(L, [1], [2|_]), delete(L, 1, [2|_]).
works(apply) :- long(L), maplist(succ, L, [2|_]), include(positive, L, L), foldl(plus, L, 0, 200010000).
