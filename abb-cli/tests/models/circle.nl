g3 1 1 0	# min x * y + y  with  1 <= x^2 + y^2 <= 4  and  x - y == 0.5
 2 2 1 1 1	# variables, constraints, objectives, ranges, equalities
 1 1
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0
 4 2
 0 0
 0 1 0 0 0
S4 1 scaling_factor
0 1.5
V2 0 0
o5
v0
n2
C0
o0
v2
o5
v1
n2
C1
n0
O0 0
o2
v0
v1
d1
0 0.25
x1
1 0.75
r
0 1 4
4 0.5
b
0 -3 3
2 -3
k1
2
J0 2
0 0
1 0
J1 2
0 1
1 -1
G0 2
0 0
1 1.0
