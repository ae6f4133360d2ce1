* Ways of using a large dynamic array or string, each of which must take linear time.
*    growth PATTERN local|argument|common SIZE
* With no arguments, it lists the patterns.
PATTERN = SENTENCE(1) ; HOLDER = SENTENCE(2) ; N = SENTENCE(3) + 0
IF PATTERN = "" THEN
   CRT "fields values subvalues dcount parallel replace field character remove append join"
   CRT "element push filter stack chop peek tokens delimiter nth wrap trim"
   STOP
END
BEGIN CASE
   CASE HOLDER = "local"
      INCLUDE growth.inc
   CASE HOLDER = "argument"
      CALL ON.ARGUMENT(PATTERN, N, X)
   CASE 1
      CALL ON.COMMON(PATTERN, N)
END CASE
STOP

SUBROUTINE ON.ARGUMENT(PATTERN, N, X)
INCLUDE growth.inc
RETURN

SUBROUTINE ON.COMMON(PATTERN, N)
COMMON /GROWTH/ X
INCLUDE growth.inc
RETURN
