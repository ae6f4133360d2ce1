PROGRAM INVOICE.REPORT
* Ages unpaid invoices by customer, as at a statement date.
*
*    mvbc run samples/invoice.b [-- INVOICES.CSV "31 MAR 2026"]
*
* The columns are invoice number, customer, date (YYYY-MM-DD) and amount. With no file, it
* reports on a few rows of its own. If a row cannot be read, there is no report and the status is 1.
$LINK "invoice/AGE.BAND.b"
$LINK "invoice/CSV.CELLS.b"
$LINK "invoice/check_digit.c"
DEFC INT check_digit_is_valid(STRING)

EQU BANDS TO 3
EQU BYTE.ORDER.MARK TO CHAR(239) : CHAR(187) : CHAR(191)

PATH = SENTENCE(1)
AS.AT = ICONV(IF SENTENCE(2) = "" THEN "31 MAR 2026" ELSE SENTENCE(2), "D")
IS.DEMO = (PATH = "")
IF IS.DEMO THEN GOSUB WRITE.DEMO

* Parallel arrays: a field for each customer, with a value for each band of age.
CUSTOMERS = "" ; OWED = "" ; OLDEST = "" ; REJECTS = ""
OPENSEQ PATH TO INVOICES ELSE
   CRT "Cannot open " : PATH
   EXIT(1)
END
LINE.NO = 0 ; FAULTS = 0
LOOP
   READSEQ LINE FROM INVOICES ELSE EXIT
   LINE.NO += 1
   IF LINE.NO = 1 AND LINE[1,3] = BYTE.ORDER.MARK THEN LINE = LINE[4, LEN(LINE)]
   IF LINE[1] = CHAR(13) THEN LINE = LINE[1, LEN(LINE) - 1]
   CALL CSV.CELLS(LINE, ROW, FAULT)
   BEGIN CASE
      CASE FAULT # ""
      CASE LINE.NO = 1
         IF UPCASE(ROW) # CHANGE("INVOICE,CUSTOMER,DATE,AMOUNT", ",", @AM) THEN
            FAULT = "the titles must be Invoice,Customer,Date,Amount"
         END
      CASE CHANGE(ROW, @AM, "") # ""
         GOSUB POST.ROW
   END CASE
   IF FAULT # "" THEN
      CRT PATH : ":" : LINE.NO : ": " : FAULT
      FAULTS += 1
   END
REPEAT
CLOSESEQ INVOICES
IF IS.DEMO THEN OSDELETE PATH
IF LINE.NO = 0 THEN CRT PATH : " is empty"
IF FAULTS OR LINE.NO = 0 THEN EXIT(1)
GOSUB REPORT
STOP

POST.ROW:
   DATED = ICONV(ROW<3>, "D-YMD")
   CENTS = ICONV(ROW<4>, "MD2")
   BEGIN CASE
      CASE DCOUNT(ROW, @AM) # 4
         FAULT = "expected 4 columns, but found " : DCOUNT(ROW, @AM)
      CASE NOT(ROW<1> MATCHES "1N0N") OR ROW<2> = ""
         FAULT = "expected an invoice number and a customer"
      CASE NOT(ROW<3> MATCHES "4N'-'2N'-'2N") OR DATED = "" OR OCONV(DATED, "DD") # ROW<3>[2]
         FAULT = DQUOTE(ROW<3>) : " is not a date in the form YYYY-MM-DD"
      CASE ROW<4> = "" OR NOT(NUM(CENTS))
         FAULT = DQUOTE(ROW<4>) : " is not an amount"
      CASE ROW<4> # CENTS / 100 AND ROW<4> # OCONV(CENTS, "MD2,")
         FAULT = DQUOTE(ROW<4>) : " is not an amount in dollars and cents"
      CASE NOT(check_digit_is_valid(ROW<1>))
         REJECTS<-1> = ROW<1> : " has a wrong check digit"
      CASE 1
         LOCATE ROW<2> IN CUSTOMERS BY "AL" SETTING POS ELSE
            INS ROW<2> BEFORE CUSTOMERS<POS>
            INS 0 BEFORE OWED<POS>
            INS DATED BEFORE OLDEST<POS>
         END
         CALL AGE.BAND(DATED, AS.AT, BAND)
         OWED<POS,BAND> += CENTS
         IF DATED < OLDEST<POS> THEN OLDEST<POS> = DATED
   END CASE
RETURN

REPORT:
   CRT "Aged invoices at " : OCONV(AS.AT, "D")
   CRT
   CRT "Customer" "L#20" : "Oldest" "L#11" : "Current" "R#12" : "31-60 days" "R#12" : "Older" "R#12" : "Total" "R#12"
   TOTALS = ""
   FOR POS = 1 TO DCOUNT(CUSTOMERS, @AM)
      CRT CUSTOMERS<POS> "L#20" : OCONV(OLDEST<POS>, "D") :
      AMOUNTS = OWED<POS>
      TOTALS = ADDS(TOTALS, AMOUNTS)
      GOSUB PRINT.AMOUNTS
   NEXT POS
   CRT STR("-", 79)
   CRT "Total" "L#31" :
   AMOUNTS = TOTALS
   GOSUB PRINT.AMOUNTS
   FOR POS = 1 TO DCOUNT(REJECTS, @AM)
      CRT "Left out: " : REJECTS<POS>
   NEXT POS
RETURN

PRINT.AMOUNTS:
   FOR BAND = 1 TO BANDS
      CRT OCONV(AMOUNTS<1,BAND> + 0, "MD2,") "R#12" :
   NEXT BAND
   CRT OCONV(SUM(AMOUNTS), "MD2,$") "R#12"
RETURN

WRITE.DEMO:
   PATH = "invoices-" : @PID : ".csv"
   ROWS = "Invoice,Customer,Date,Amount"
   ROWS<-1> = "100016,Harbor Freight Co,2026-03-12,1250.00"
   ROWS<-1> = "100024,Alder Hardware,2026-01-05,310.45"
   ROWS<-1> = "100032,Mill Lane Foods,2026-02-14,12890.10"
   ROWS<-1> = "100040,Alder Hardware,2026-03-28,99.99"
   ROWS<-1> = "100058,Harbor Freight Co,2026-03-02,75.00"
   ROWS<-1> = "100065,Harbor Freight Co,2025-11-30,4020.50"
   OSWRITE CHANGE(ROWS, @AM, CHAR(10)) : CHAR(10) ON PATH
RETURN
