PROGRAM AMORTISE
* A repayment schedule by year for a fixed-rate loan. Amounts are held in cents.
*
*    mvbc run samples/amortise.b [-- AMOUNT RATE.PERCENT YEARS]
PRINCIPAL = ICONV(IF SENTENCE(1) = "" THEN 25000 ELSE SENTENCE(1), "MD2")
PERCENT = IF SENTENCE(2) = "" THEN 6.5 ELSE SENTENCE(2)
YEARS = IF SENTENCE(3) = "" THEN 5 ELSE SENTENCE(3)
IF NOT(PRINCIPAL MATCHES "1N0N" AND NUM(PERCENT) AND PERCENT > 0 AND YEARS MATCHES "1N0N" AND YEARS > 0) THEN
   CRT "Give an amount, a rate above zero and a number of years."
   EXIT(2)
END

RATE = PERCENT / 1200
PAYMENT = INT(PRINCIPAL * RATE / (1 - (1 + RATE) ^ (-12 * YEARS)) + 0.5)
CRT OCONV(PRINCIPAL, "MD2,$") : " at " : PERCENT : "% is " : OCONV(PAYMENT, "MD2,$") : " a month"
CRT "Year" : "Interest" "R#13" : "Repaid" "R#13" : "Balance" "R#13"
BALANCE = PRINCIPAL
FOR YEAR = 1 TO YEARS
   INTEREST = 0 ; OPENING = BALANCE
   FOR MONTH = 1 TO 12
      CHARGE = INT(BALANCE * RATE + 0.5)
      INTEREST += CHARGE
      BALANCE += CHARGE - PAYMENT
   NEXT MONTH
   * The last payment clears what rounding has left.
   IF YEAR = YEARS THEN BALANCE = 0
   CRT YEAR "R#4" : OCONV(INTEREST, "MD2,") "R#13" : OCONV(OPENING - BALANCE, "MD2,") "R#13" : OCONV(BALANCE, "MD2,") "R#13"
NEXT YEAR
