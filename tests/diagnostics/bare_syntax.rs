pita::lpad! {
    mod sums;

    missing_stop(X) :- X = 1
    next(2).

    half(N, H) :- H is N // 2,
        .
    silent(N, H) :- ( H is N // 2
                    ; H = 0 ).
    remainder(N, R) :- R is N % 2.
    at_most(N) :- N <= 3.
    rusty(N) :- !next(N).
    big(N) :- N > 1.e5.
    bytes(b"ab").
    fine(N) :- missing_stop(N), half(N, _).
}

fn main() {
    let _ = (sums::missing_stop(1), sums::half(4, 2), sums::at_most(3));
}
