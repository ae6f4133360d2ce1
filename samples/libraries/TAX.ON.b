FUNCTION TAX.ON(CENTS)
* Sales tax, rounded to the cent.
EQU RATE TO 0.0825
RETURN (INT(CENTS * RATE + 0.5))
