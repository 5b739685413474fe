% Stands in for the program that benches/compare generates, so that the probes can be linted.
0.5::heads.
query(heads).
