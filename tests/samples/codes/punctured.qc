# Shifts count modulo Z = 7, and the last block column is not sent.
5 3 7

 0 -1  0  1  0
-1  0  9  4  3
 5  2 -1 13 -1

1 1 1 1 0
