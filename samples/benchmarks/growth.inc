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
   CASE PATTERN = "element"
      FOR I = 1 TO N ; X<2> := "," : I ; X<3,2> = X<3,2> : "ab" ; NEXT I
   CASE PATTERN = "push"
      FOR I = 1 TO N ; INS "K" : I BEFORE X<1> ; NEXT I
      FOR I = 1 TO N ; INS I BEFORE X<1,1> ; NEXT I
   CASE PATTERN = "filter"
      FOR I = 1 TO N ; X<1,-1> = I ; NEXT I
      I = 1
      LOOP WHILE I <= DCOUNT(X, @VM) DO
         IF MOD(X<1,I>, 3) THEN DEL X<1,I> ELSE I += 1
      REPEAT
   CASE PATTERN = "stack"
      FOR I = 1 TO N ; X = I : @AM : X ; TOTAL += X<1> ; NEXT I
      FOR I = 1 TO N ; TOTAL += X<1> ; DEL X<1> ; NEXT I
   CASE PATTERN = "chop"
      X = STR("abcde", N)
      LOOP WHILE LEN(X) > 5 DO
         TOTAL += SEQ(X[1]) ; X = X[1,LEN(X) - 2] ; X = X[4,LEN(X)]
      REPEAT
   CASE PATTERN = "peek"
      FOR I = 1 TO N
         X<-1> = "K" : I ; X<INT(I / 2) + 1> = "V" : I
         TOTAL += LEN(X) + SEQ(X[1,1]) + SEQ(X[LEN(X),1])
      NEXT I
   CASE PATTERN = "tokens"
      X = STR("one two ", N)
      LOOP WHILE X # "" DO
         TOTAL += LEN(FIELD(X, " ", 1)) ; X = X[COL2() + 1,LEN(X)]
      REPEAT
   CASE PATTERN = "delimiter"
      X = STR("123::", N)
      FOR I = 1 TO DCOUNT(X, "::") ; TOTAL += LEN(FIELD(X, "::", I)) + LEN(FIELD(X, ":", N)) ; NEXT I
   CASE PATTERN = "nth"
      X = STR("<a>1</a>", N)
      FOR I = N TO 1 STEP -1 ; TOTAL += INDEX(X, "</a>", I) - INDEX(X, "<a>", I) ; NEXT I
   CASE PATTERN = "wrap"
      FOR I = 1 TO N ; X = "(" : X : ")" ; NEXT I
   CASE PATTERN = "trim"
      X = STR("ab  ", N)
      LOOP WHILE X # "" DO X = TRIMF(X[3,LEN(X)]) ; TOTAL += 1 ; REPEAT
END CASE
CRT TOTAL : " " : LEN(X)
