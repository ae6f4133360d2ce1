SUBROUTINE CSV.CELLS(LINE, CELLS, FAULT)
* Divides a line of CSV into fields. A cell in quotes may hold commas, and "" in it is one quote.
CELLS = "" ; FAULT = ""
CELL = "" ; CELL.NO = 1 ; IS.QUOTED = 0
FOR AT = 1 TO LEN(LINE)
   C = LINE[AT,1]
   BEGIN CASE
      CASE SEQ(C) < 32 OR SEQ(C) > 250
         FAULT = "it has a character that is not text, at column " : AT
         RETURN
      CASE IS.QUOTED AND LINE[AT,2] = '""'
         CELL := C
         AT += 1
      CASE C = '"' AND (IS.QUOTED OR TRIM(CELL) = "")
         IS.QUOTED = NOT(IS.QUOTED)
      CASE C = "," AND NOT(IS.QUOTED)
         CELLS<CELL.NO> = TRIM(CELL)
         CELL = "" ; CELL.NO += 1
      CASE 1
         CELL := C
   END CASE
NEXT AT
CELLS<CELL.NO> = TRIM(CELL)
IF IS.QUOTED THEN FAULT = "a quote is not closed"
RETURN
END
