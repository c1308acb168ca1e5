g3 1 1 0	# Each operator once, and each case in which the Rust needs brackets or a type.
 2 46 1 0 0
 46 0
 0 0
 2 0 0
 0 0 0 1
 0 0 0 0 0
 0 0
 0 0
 0 2 0 0 0
V2 2 0
0 -1
1 1e-7
n0.5
V3 0 0
o41
v2
C0
o0
v0
v1
C1
o1
v0
o1
v1
n-2
C2
o2
o0
v0
n1
o1
v1
s3
C3
o3
v0
o2
v1
l4
C4
o3
v0
o3
v1
n3
C5
o5
o16
v0
n2
C6
o16
o5
v0
n2
C7
o5
v1
n-3
C8
o5
v0
n0.5
C9
o5
n2
v1
C10
o5
n-2
n3
C11
o76
v0
n3
C12
o77
v1
C13
o78
n0.5
v0
C14
o6
v0
v1
C15
o11
3
v0
v1
n0.25
C16
o12
3
n-1
v0
v1
C17
o15
v1
C18
o16
o16
v0
C19
o1
v0
o16
o0
v0
v1
C20
o37
v1
C21
o38
v0
C22
o39
v0
C23
o40
v1
C24
o41
o2
n2
n3
C25
o42
v0
C26
o43
v0
C27
o44
v1
C28
o45
v1
C29
o46
v1
C30
o47
v0
C31
o48
v1
v0
C32
o49
v1
C33
o50
v1
C34
o51
v0
C35
o52
o0
v0
n1
C36
o53
v0
C37
o54
4
v0
o16
o0
v1
n1
o2
n-2
v1
o1
o16
v0
v1
C38
o0
o35
o22
v0
v1
n1
n2
v0
C39
o35
o21
o23
v0
n0.5
o20
o28
v1
n0
o34
o29
v1
n-2
v0
v1
C40
o35
o24
v0
n0.25
v0
v1
C41
o35
o70
3
o30
v0
v1
n1
o71
3
n0
o22
v1
n0
n0
v0
v1
C42
o2
o22
v0
v1
n5
C43
o35
v1
v0
n7
C44
o35
o29
v1
n0
o43
v1
v0
C45
o2
v3
v2
O0 1
n-1.5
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
b
0 0.1 0.9
3
