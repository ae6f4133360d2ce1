* Memory in a long loop, and for 100 MB of elements of one width.
*    memory loop PASSES
*    memory walk|replace WIDTH
USE = SENTENCE(1) ; N = SENTENCE(2) + 0 ; TOTAL = 0
IF USE = "loop" THEN
   FOR I = 1 TO N
      REC = STR("name ", MOD(I, 50)) : @AM : I : @VM : OCONV(I, "MD2,")
      REC<3,-1> = TRIM(REC<1>) : FIELD(REC<2,2>, ".", 1)
      TOTAL += LEN(REC)
   NEXT I
   CRT TOTAL
   STOP
END
X = "" ; ITEM = STR("x", N - 1) ; ELEMENTS = INT(100000000 / N)
FOR I = 1 TO ELEMENTS ; X<-1> = ITEM[2,N] : CHAR(65 + MOD(I, 26)) ; NEXT I
IF USE = "replace" THEN
   FOR I = 1 TO ELEMENTS STEP 7 ; X<I> = X<I> : "y" ; NEXT I
END
FOR I = 1 TO DCOUNT(X, @AM) ; TOTAL += LEN(X<I>) ; NEXT I
CRT TOTAL : " " : LEN(X) : " " : INDEX(X, "yy", 1)
