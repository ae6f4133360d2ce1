SUBROUTINE AGE.BAND(DATED, AS.AT, BAND)
* Puts an invoice in a band of age: 1 up to 30 days, 2 up to 60, and otherwise 3.
DAYS = AS.AT - DATED
BEGIN CASE
   CASE DAYS <= 30 ; BAND = 1
   CASE DAYS <= 60 ; BAND = 2
   CASE 1 ; BAND = 3
END CASE
RETURN
