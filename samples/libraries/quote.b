PROGRAM QUOTE
* Uses a shared library of subroutines.
*
*    mvbc build --shared PRICE.ORDER.b TAX.ON.b -o libpricing.so
*    mvbc build quote.b -L . -l pricing
ORDER = 3 : @VM : 10 : @AM : 1999 : @VM : 250
CALL PRICE.ORDER(ORDER, TOTAL)
FOR LINE = 1 TO DCOUNT(ORDER<3>, @VM)
   CRT ORDER<1,LINE> "R#3" : " at " : OCONV(ORDER<2,LINE>, "MD2") "R#6" : OCONV(ORDER<3,LINE>, "MD2") "R#8"
NEXT LINE
CRT "With tax " : OCONV(TOTAL, "MD2$")
