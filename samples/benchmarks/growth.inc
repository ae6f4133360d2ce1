* Runs PATTERN on N elements in the variable X.
X = "" ; TOTAL = 0
BEGIN CASE
   CASE PATTERN = "fields"
      FOR I = 1 TO N ; X<-1> = "ITEM-" : I : "-OF-MANY" ; NEXT I
      FOR I = 1 TO N ; TOTAL += LEN(X<I>) ; NEXT I
      FOR I = N TO 1 STEP -1 ; TOTAL += LEN(X<I>) ; NEXT I
   CASE PATTERN = "values"
      X = "head" : @AM : @AM : "tail"
      FOR I = 1 TO N ; X<2,-1> = "V" : I ; NEXT I
      FOR I = 1 TO N ; TOTAL += LEN(X<2,I>) ; NEXT I
      FOR I = N TO 1 STEP -1 ; TOTAL += LEN(X<2,I>) ; NEXT I
   CASE PATTERN = "subvalues"
      FOR I = 1 TO N ; X<2,3,-1> = "S" : I ; NEXT I
      FOR I = 1 TO N ; TOTAL += LEN(X<2,3,I>) ; NEXT I
      FOR I = N TO 1 STEP -1 ; TOTAL += LEN(X<2,3,I>) ; NEXT I
   CASE PATTERN = "dcount"
      X = STR("12" : @VM, N)
      FOR I = 1 TO DCOUNT(X, @VM) ; TOTAL += X<1,I> ; NEXT I
      X<2> = X
      FOR I = 1 TO DCOUNT(X<2>, @VM) ; TOTAL += X<2,I> ; NEXT I
   CASE PATTERN = "parallel"
      FOR I = 1 TO N ; X<1,-1> = "K" : I ; X<2,-1> = I ; NEXT I
      FOR I = 1 TO N ; TOTAL += LEN(X<1,I>) + X<2,I> ; NEXT I
   CASE PATTERN = "replace"
      X = STR("1" : @AM, N)
      FOR I = 1 TO N ; X<I> = X<I> + I ; NEXT I
      X = STR("1" : @VM, N)
      FOR I = 1 TO N ; X<1,I> = X<1,I> : "x" ; NEXT I
   CASE PATTERN = "field"
      X = STR("123,", N)
      FOR I = 1 TO DCOUNT(X, ",") ; TOTAL += FIELD(X, ",", I) ; NEXT I
   CASE PATTERN = "character"
      X = STR("a", N)
      FOR I = 1 TO LEN(X) ; TOTAL += SEQ(X[I,1]) ; X[I,1] = "b" ; NEXT I
   CASE PATTERN = "remove"
      X = STR("123" : @AM, N)
      LOOP
         REMOVE ITEM FROM X SETTING MORE
         TOTAL += ITEM
      WHILE MORE DO REPEAT
   CASE PATTERN = "append"
      FOR I = 1 TO N ; X := I : "," ; X = X : "-" ; NEXT I
   CASE PATTERN = "join"
      FOR I = 1 TO N
         IF X = "" THEN X = I ELSE X := @AM : I
         TOTAL += X<INT(I / 2) + 1> + DCOUNT(X, @AM)
      NEXT I
END CASE
CRT TOTAL : " " : LEN(X)
