g3 1 1 0	# Rounding, counting, piecewise-linear terms, and logical and complementarity constraints.
 2 30 0 0 0 4
 30 0 0 3 1 0
 0 0
 2 0 0
 0 0 0 1
 0 0 0 0 0
 0 0
 0 0
 0 0 0 0 0
C0
o13
v1
C1
o14
v1
C2
o4
v1
n0.75
C3
o0
v0
o4
o16
v1
n-2
C4
o2
v0
o4
n7
n4
C5
o55
v1
n0.75
C6
o57
v1
n0
C7
o57
v0
n1
C8
o57
o2
n10
v1
n-1
C9
o58
v1
n0
C10
o79
v1
C11
o80
v1
n2
C12
o80
v1
v0
C13
o64
4
n-3
n-2
n0.5
n1
s2
n2
n-1
v1
C14
o64
2
n1
n0
n4
v1
C15
o59
3
o22
v0
v1
o29
v1
n0
v0
C16
o60
3
v1
v0
n1.5
C17
o62
n2
o59
3
o22
v0
v1
o29
v1
n0
v0
C18
o63
n2
o59
3
o22
v0
v1
o29
v1
n0
v0
C19
o66
n2
o59
3
o22
v0
v1
o29
v1
n0
v0
C20
o67
n2
o59
3
o22
v0
v1
o29
v1
n0
v0
C21
o68
n2
o59
3
o22
v0
v1
o29
v1
n0
v0
C22
o69
n2
o59
3
o22
v0
v1
o29
v1
n0
v0
C23
o74
3
v0
v1
n2.5
C24
o75
3
v0
v1
n2.5
C25
o72
o29
v1
n0
o22
v0
v1
o22
v1
n-1
C26
o73
o22
v0
v1
o29
v1
n0
C27
o1
v1
n1.5
C28
o1
v1
n1.5
C29
o1
v1
n1.5
L0
o72
o29
v1
n0
o23
o43
v1
n0.5
n1
L1
o34
o21
o28
v0
n0.25
o30
v1
n1.5
L2
o73
o23
v0
n0.5
o29
v1
n1
L3
o34
o71
3
o24
v0
v1
o22
v1
n-3
o29
v1
n3
r
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
1 0
5 1 1
5 2 1
5 3 1
b
0 0.125 0.875
3
