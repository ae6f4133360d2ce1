* Reads, writes or updates random records. Its input is the work, the count and the number of ids.
PROMPT ""
ECHO OFF
INPUT Work
INPUT Times
INPUT Ids
OPEN "STOCK" TO Stock ELSE STOP
Item = STR("x", 40)
FOR N = 1 TO Times
   Id = RND(Ids)
   BEGIN CASE
      CASE Work = "fill"
         WRITE Item ON Stock, N - 1
      CASE Work = "READ"
         READ Item FROM Stock, Id ELSE ABORT
      CASE Work = "WRITE"
         WRITE Item ON Stock, Id
      CASE 1
         READU Item FROM Stock, Id ELSE ABORT
         WRITE Item ON Stock, Id
   END CASE
NEXT N
