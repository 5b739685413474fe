% Two faults of a pump, and three sensors that each tell something about them.
param(blockage, 0.02)::blocked.
param(wear, 0.1)::worn.

0.9::low_flow :- blocked.
0.3::low_flow :- worn.
0.6::hot :- blocked.
0.05::hot.
0.8::noisy :- worn.
0.01::noisy.
